//! The ops that the tools understand, by name.

macro_rules! kinds {
    ($($kind:ident = $name:literal,)*) => {
        /// Which op an [`Op`](crate::Op) is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $(#[doc = concat!("`", $name, "`")] $kind,)*
            /// An op that is only carried along.
            Other,
        }

        impl Kind {
            pub(crate) fn of(name: &[u8]) -> Self {
                $(if name == $name.as_bytes() { return Self::$kind; })*
                Self::Other
            }

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                    Self::Other => "",
                }
            }
        }
    };
}

kinds! {
    Maj = "sls.maj",
    Not = "sls.not",
    Buffer = "sls.buffer",
    And = "sls.and",
    Or = "sls.or",
    Constant = "sls.constant",
    Counter = "sls.counter",
    Threshold = "sls.threshold",
    HwModule = "hw.module",
    HwModuleExtern = "hw.module.extern",
    HwOutput = "hw.output",
    HwConstant = "hw.constant",
    HwInstance = "hw.instance",
    HwWire = "hw.wire",
    CombExtract = "comb.extract",
    CombConcat = "comb.concat",
    CombReplicate = "comb.replicate",
    CombReverse = "comb.reverse",
    CombAdd = "comb.add",
    CombSub = "comb.sub",
    CombMul = "comb.mul",
    CombDivU = "comb.divu",
    CombDivS = "comb.divs",
    CombModU = "comb.modu",
    CombModS = "comb.mods",
    CombShl = "comb.shl",
    CombShrU = "comb.shru",
    CombShrS = "comb.shrs",
    CombAnd = "comb.and",
    CombOr = "comb.or",
    CombXor = "comb.xor",
    CombMux = "comb.mux",
    CombICmp = "comb.icmp",
    CombParity = "comb.parity",
    CombTruthTable = "comb.truth_table",
    SeqCompReg = "seq.compreg",
    SeqFirReg = "seq.firreg",
    BuiltinModule = "builtin.module",
}

impl Kind {
    /// Whether this is an op of the SLS dialect.
    pub fn is_sls(self) -> bool {
        self.name().starts_with("sls.")
    }

    /// Whether this is a gate or a constant: an op that can go once nothing uses its results.
    pub fn is_logic(self) -> bool {
        self.is_sls() || self == Self::HwConstant || self.name().starts_with("comb.")
    }
}
