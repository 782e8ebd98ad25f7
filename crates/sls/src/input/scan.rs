//! One pass over MLIR text before the parser sees it.
//!
//! The parser recurses on brackets, expands aliases, stores each literal at the width of its type,
//! and makes room for whatever result number it meets. All of that is bounded here. The pass also
//! names what copying from a PDF leaves behind, for which the parser says "unexpected character".

use crate::limits::Limits;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// MLIR reads a decimal number of this many digits in no time.
const SHORT_NUMBER: usize = 300;

/// An offset into the text, and what is wrong there.
type Problem = (usize, String);

/// What an alias stands for once those inside it are expanded.
#[derive(Clone, Copy, Default)]
struct Expansion {
    depth: usize,
    bytes: usize,
}

#[derive(Default)]
struct Scanner<'t> {
    text: &'t [u8],
    limits: Limits,
    open: Vec<u8>,
    aliases: FxHashMap<&'t [u8], Expansion>,
    /// The alias being defined, and where its definition starts.
    defining: Option<(&'t [u8], usize)>,
    /// Of that definition, so far.
    expansion: Expansion,
    /// The bytes that aliases and wide literals add to the rest of the file.
    expanded: usize,
    /// The highest result number used with each name, and their sum.
    results: (FxHashMap<&'t [u8], usize>, usize),
    /// Where the latest body of a dialect's type or attribute ends. It may pass through as text.
    body_end: usize,
    long_numbers: Vec<Range<usize>>,
}

pub fn too_deep(limits: Limits) -> String {
    format!(
        "the nesting is deeper than {} levels; --max-nesting raises the limit",
        limits.max_nesting
    )
}

pub fn too_wide(limits: Limits) -> String {
    format!("an integer is wider than {} bits; --max-width raises the limit", limits.max_width)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'.')
}

fn decimal(digits: &[u8]) -> usize {
    let shift = |number: usize, digit: &u8| {
        number.saturating_mul(10).saturating_add(usize::from(digit - b'0'))
    };
    digits.iter().fold(0, shift)
}

/// Checks the text, and returns where it has long decimal numbers for MLIR to read.
pub fn scan(text: &[u8], limits: Limits) -> Result<Vec<Range<usize>>, Problem> {
    let mut scanner = Scanner { text, limits, ..Scanner::default() };
    let mut at = 0;
    while at < text.len() {
        let next = scanner.token(at).map_err(|message| (at, message))?;
        // A comment or a string that starts in a body ends with it.
        at = if at < scanner.body_end { next.min(scanner.body_end) } else { next };
    }
    Ok(scanner.long_numbers)
}

impl<'t> Scanner<'t> {
    /// The offset of the first byte from `at` on that is not `wanted`.
    fn skip(&self, at: usize, wanted: impl Fn(u8) -> bool) -> usize {
        at + self.text[at..].iter().take_while(|&&byte| wanted(byte)).count()
    }

    /// Checks the token at `at`, and returns where the next one starts.
    fn token(&mut self, at: usize) -> Result<usize, String> {
        let next = self.text.get(at + 1).copied();
        match self.text[at] {
            b' ' | b',' => {}
            b'%' | b'^' => return self.value(at),
            b'@' => return Ok(self.skip(at + 1, is_word_byte)),
            b'/' if next == Some(b'/') => {
                return Ok(self.skip(at, |byte| byte != b'\n' && byte != b'\r'));
            }
            b'"' => return Ok(self.string_end(at + 1)),
            b'-' if next == Some(b'>') => return Ok(at + 2),
            b'<' | b'>' if next == Some(b'=') && self.open.last() == Some(&b'(') => {}
            bracket @ (b'(' | b'[' | b'{' | b'<') => {
                self.open.push(bracket);
                self.reach(0)?;
            }
            b'>' => _ = self.open.pop_if(|bracket| *bracket == b'<'),
            // A bracket that does not match stops the parser right there.
            b')' | b']' | b'}' => _ = self.open.pop(),
            b'#' | b'!' => return self.alias(at),
            b'\n' if self.open.is_empty() => self.end_definition(at),
            b'.' if self.text[at..].starts_with(b"...") && !self.open.contains(&b'<') => {
                return Err(
                    "'...' is not MLIR: the paper's listings use it for what they leave out. \
                            Write out every port and operand, or let `sls-gen maj N` do it"
                        .to_owned(),
                );
            }
            0 => return Err("the file holds a NUL byte, so it is damaged or not text".to_owned()),
            0x80.. => return self.foreign_character(at),
            byte if is_word_byte(byte) => return self.word(at),
            _ => {}
        }
        Ok(at + 1)
    }

    fn string_end(&self, mut at: usize) -> usize {
        loop {
            at = self.skip(at, |byte| !matches!(byte, b'"' | b'\\' | b'\n'));
            if self.text.get(at) != Some(&b'\\') {
                return self.text.len().min(at + 1);
            }
            at = self.text.len().min(at + 2);
        }
    }

    /// The end of the body whose `<` is at `at`. There, MLIR knows only brackets, strings and arrows.
    fn end_of_body(&self, mut at: usize) -> usize {
        let mut depth = 0;
        while let Some(&byte) = self.text.get(at) {
            at += 1;
            match byte {
                b'"' => at = self.string_end(at),
                b'-' if self.text.get(at) == Some(&b'>') => at += 1,
                b'(' | b'[' | b'{' | b'<' => depth += 1,
                b')' | b']' | b'}' | b'>' if depth == 1 => break,
                b')' | b']' | b'}' | b'>' => depth -= 1,
                _ => {}
            }
        }
        at
    }

    /// Refuses result numbers that add up to more than the ops of this file could have.
    fn value(&mut self, at: usize) -> Result<usize, String> {
        let end = self.skip(at + 1, |byte| is_word_byte(byte) || byte == b'-');
        let hash = self.skip(end, |byte| byte.is_ascii_whitespace());
        if self.text.get(hash) != Some(&b'#') {
            return Ok(end);
        }
        let number =
            decimal(&self.text[hash + 1..self.skip(hash + 1, |byte| byte.is_ascii_digit())]);
        // A counter's results, which are most, need no entry.
        if number >= 32 {
            let (highest, sum) = &mut self.results;
            let highest = highest.entry(&self.text[at..end]).or_default();
            *sum = sum.saturating_add(number.saturating_sub(*highest));
            *highest = number.max(*highest);
            if sum.saturating_sub(self.text.len()) > self.limits.max_width {
                return Err(
                    "this result number is too large for the file; --max-width raises the limit"
                        .to_owned(),
                );
            }
        }
        Ok(end)
    }

    /// Refuses a huge integer type, and a number with more digits than the widest type needs.
    fn word(&mut self, at: usize) -> Result<usize, String> {
        let end = self.skip(at, is_word_byte);
        match &self.text[at..end] {
            [b'i', digits @ ..] | [b's' | b'u', b'i', digits @ ..]
                if digits.iter().all(u8::is_ascii_digit) =>
            {
                let width = decimal(digits);
                if width > self.limits.max_width {
                    return Err(too_wide(self.limits));
                } else if width > 64 {
                    self.expand("wide literals", self.literals(at, end).saturating_mul(width / 8))?;
                }
            }
            number @ [b'0'..=b'9', ..] if number.len() > self.limits.max_width / 3 + 64 => {
                return Err(too_wide(self.limits));
            }
            number @ [b'1'..=b'9', ..] if number.len() > SHORT_NUMBER => {
                let before = &self.text[at.saturating_sub(2)..at];
                let is_exponent = matches!(before, [b'e' | b'E', b'+' | b'-']);
                if at >= self.body_end && !is_exponent && number.iter().all(u8::is_ascii_digit) {
                    self.long_numbers.push(at..end);
                }
            }
            _ => {}
        }
        Ok(end)
    }

    /// How many literals have the type that stands from `at` to `end`: one in `1 : i99`, and two in
    /// `array<i99: 1, 2>`.
    fn literals(&self, at: usize, end: usize) -> usize {
        let before = self.text[..at].trim_ascii_end();
        if before.ends_with(b"array<") {
            let list = &self.text[end..self.skip(end, |byte| !matches!(byte, b'<' | b'>'))];
            return list.split(|&byte| byte == b',').count();
        }
        let Some(before) = before.strip_suffix(b":").map(<[u8]>::trim_ascii_end) else { return 0 };
        let mut words = before.rsplit(|&byte| !is_word_byte(byte) && !matches!(byte, b'%' | b'#'));
        words.next().and_then(<[u8]>::first).is_some_and(u8::is_ascii_digit).into()
    }

    /// Notes that `what` stands for `bytes` more than it takes in the file.
    fn expand(&mut self, what: &str, bytes: usize) -> Result<(), String> {
        let total =
            if self.defining.is_some() { &mut self.expansion.bytes } else { &mut self.expanded };
        *total = total.saturating_add(bytes);
        if *total > self.limits.max_file_size {
            return Err(format!(
                "the {what} expand to more than {} bytes; --max-file-size raises the limit",
                self.limits.max_file_size
            ));
        }
        Ok(())
    }

    /// Notes that the nesting here goes `depth` below the open brackets.
    fn reach(&mut self, depth: usize) -> Result<(), String> {
        self.expansion.depth = self.expansion.depth.max(self.open.len() + depth);
        if self.open.len() + depth > self.limits.max_nesting {
            Err(too_deep(self.limits))
        } else {
            Ok(())
        }
    }

    fn alias(&mut self, at: usize) -> Result<usize, String> {
        let end = self.skip(at + 1, |byte| is_word_byte(byte) || byte == b'-');
        let name = &self.text[at..end];
        if self.text.get(end) == Some(&b'<') && at >= self.body_end {
            self.body_end = self.end_of_body(end);
        }
        if let Some(&Expansion { depth, bytes }) = self.aliases.get(name) {
            self.reach(depth)?;
            // Locations are printed through aliases again, or not at all.
            let added =
                if name.starts_with(b"#loc") && self.defining.is_none() { 0 } else { bytes };
            self.expand("aliases", added)?;
        } else if self.open.is_empty() {
            let equals = self.skip(end, |byte| byte.is_ascii_whitespace());
            if self.text.get(equals) == Some(&b'=') {
                self.end_definition(at);
                (self.defining, self.expansion) = (Some((name, at)), Expansion::default());
                return Ok(self.skip(equals + 1, |byte| byte.is_ascii_whitespace()));
            }
        }
        // In `!name->`, the dash belongs to the arrow.
        Ok(end - usize::from(name.ends_with(b"-") && self.text.get(end) == Some(&b'>')))
    }

    fn end_definition(&mut self, at: usize) {
        if let Some((name, start)) = self.defining.take() {
            self.aliases.insert(
                name,
                Expansion { bytes: self.expansion.bytes + at - start, ..self.expansion },
            );
        }
    }

    fn foreign_character(&self, at: usize) -> Result<usize, String> {
        let rest = &self.text[at..self.text.len().min(at + 4)];
        // What is not UTF-8 is most likely Windows-1252.
        let character =
            rest.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()).unwrap_or(
                match rest[0] {
                    0x85 => '…',
                    0x91 | 0x92 => '’',
                    0x93 | 0x94 => '”',
                    0x96 | 0x97 => '–',
                    byte => byte.into(),
                },
            );
        let (what, remedy) = match character {
            '\u{a0}' | '\u{202f}' | '\u{2007}' => {
                ("a non-breaking space", "replace it with a plain space")
            }
            '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => {
                ("an invisible character", "delete it")
            }
            '‘'..='‟' => ("a curly quote", "replace it with a straight \""),
            '‐'..='―' | '−' => ("a typographic dash", "replace it with a plain -"),
            '…' => ("an ellipsis", "write out what it stands for, or let `sls-gen maj N` do it"),
            _ if character.is_whitespace() => {
                ("a typographic space", "replace it with a plain space")
            }
            // The body of another dialect's type or attribute may hold anything.
            _ if self.open.contains(&b'<') => return Ok(at + 1),
            _ => (
                "a character outside ASCII",
                "MLIR allows those only in comments and in quoted names",
            ),
        };
        Err(format!(
            "this is {what} (U+{:04X}), as text copied from a PDF or a web page often has; {remedy}",
            u32::from(character)
        ))
    }
}
