"""Random modules of selects, arrays, loops, signs and port widths, each with the ports clk, rst, x and y.

A value that may be x, such as a word outside its array, never decides a branch or an index. Both
simulators let an index outside an array reach a word inside, so they see a guard that SLS does not.
"""

import random

BINARY = [
    "+",
    "-",
    "*",
    "&",
    "|",
    "^",
    "~^",
    "+",
    "-",
    "<",
    "<=",
    ">",
    ">=",
    "==",
    "!=",
    "&&",
    "||",
    "<<",
    ">>",
    ">>>",
    "/",
    "%",
]
UNARY = ["-", "~", "!", "&", "|", "^", "~^"]
PRELUDE = """`ifdef SLS
`define GUARD(condition)
`define KNOWN(condition, value) value
`else
`define GUARD(condition) if (condition)
`define KNOWN(condition, value) (condition) ? value : 3'sbxxx
`endif"""
WITHIN = "function fits(input integer i, low, high); fits = i >= low && i <= high; endfunction"


class Design:
    def __init__(self, name, seed):
        self.name, self.random = name, random.Random(seed)
        self.modules, self.items, self.results, self.count = [PRELUDE], [WITHIN], [], 0
        self.known = [self.input() for _ in range(4)]

    def fresh(self, letter):
        self.count += 1
        return f"{letter}{self.count}"

    def chance(self, odds):
        return self.random.random() < odds

    def one(self, *options):
        return self.random.choice(options)

    def sign(self):
        return "signed " * self.chance(0.4)

    def range(self, width):
        low = self.one(0, 0, 0, 1, 3, -2)
        ends = [low + width - 1, low]
        return "[{}:{}]".format(*(ends[::-1] if self.chance(0.25) else ends))

    def bits(self, width):
        low = self.random.randrange(32 - width)
        return f"x[{low + width - 1}:{low}]"

    def input(self):
        name, width = self.fresh("a"), self.random.randint(1, 6)
        self.items.append(f"wire {self.sign()}{self.range(width)} {name} = {self.bits(width)};")
        return name

    def constant(self):
        width = self.random.randint(1, 6)
        value = self.random.randrange(2**width)
        return self.one(f"{width}'d{value}", f"{width}'sh{value:x}", str(value), f"(-{value})")

    def index(self):
        bits = self.bits(self.random.randint(1, 4))
        return self.one(bits, bits, f"$signed({bits})", f"{bits} + 1", self.one(*self.known[:4]))

    def select(self):
        width = self.random.randint(1, 3)
        return self.one("[{}]", f"[{{}} +: {width}]", f"[{{}} -: {width}]").format(self.index())

    def value(self, depth=2, leaves=None):
        leaves = leaves or self.known
        if depth == 0 or self.chance(0.15):
            return self.constant() if self.chance(0.25) else self.one(*leaves)
        a, b = (self.value(depth - 1, leaves) for _ in range(2))
        operator = self.one(*BINARY)
        if operator in "/%":
            b = f"({b} | 2'sd1)"
        elif operator in ("<<", ">>", ">>>"):
            b = self.bits(2) if leaves is self.known else "2'd1"
        return self.one(
            *[f"({a} {operator} {b})"] * 6,
            f"({self.one(*UNARY)}({a}))",
            f"({self.value(depth - 1, leaves)} ? {a} : {b})",
            f"{self.one('$signed', '$unsigned')}({a})",
            f"{{{self.one(*leaves)}, {self.one(*leaves)}}}",
            f"({a} {self.one('+', '-')} $countones({self.one(*leaves)}))",
        )

    def variable(self, kind="reg", width=None):
        name, width = self.fresh("v"), width or self.random.randint(3, 9)
        self.items.append(f"{kind} {self.sign()}{self.range(width)} {name};")
        self.results.append(name)
        return name

    def statement(self, targets, assign, depth=2):
        def inner():
            return self.statement(targets, assign, depth - 1)

        kind = self.random.randrange(8) if depth else 0
        if kind < 3:
            return f"begin {self.one(*targets)()} {assign} {self.value()}; end"
        if kind == 3:
            return f"begin {inner()} {inner()} end"
        if kind == 4:
            return f"begin if ({self.value(1)}) {inner()}" + self.one(
                " end", f" else {inner()} end"
            )
        if kind == 5:
            i = self.fresh("i")
            self.items.append(f"integer {i};")
            body = f"{self.one(*targets)(i)} {assign} {self.value(1)} + {i};"
            return f"for ({i} = 0; {i} < 3; {i} = {i} + 1) begin if (x[{i} + 7]) {body} end"
        word, digits = self.one(("case", "01"), ("casez", "01?"))
        labels = [f"2'b{self.one(*digits)}{self.one(*digits)}" for _ in range(3)]
        subject = self.bits(2)
        if word == "case" and self.chance(0.4):
            subject, labels = "1'b1", [self.bits(1) for _ in labels]
        items = [f"{label}: {inner()}" for label in labels]
        if self.chance(0.3):
            items.insert(self.random.randrange(4), f"default{self.one(':', ':', '')} {inner()}")
        promise = self.one("", "", "unique ", "priority ", "(* full_case, parallel_case *) ")
        return f"{promise}{word} ({subject}) {' '.join(items)} endcase"

    def block(self, start, targets):
        if self.chance(0.5):
            return f"always @* begin {start('=')} {self.statement(targets, '=')} end"
        events = self.one("posedge clk", "posedge clk", "posedge clk or posedge rst")
        body = self.statement(targets, "<=")
        return f"always @({events}) if (rst) begin {start('<=')} end else {body}"

    def add_assignment(self):
        name = self.variable("wire")
        self.items.append(f"assign {name} = {self.value(3)};")
        self.known.append(name)

    def add_read(self):
        name, word = self.variable("wire"), self.fresh("w")
        self.items.append(f"wire {self.range(7)} {word} = {self.bits(7)};")
        self.items.append(f"assign {name} = {word}{self.select()};")

    def add_block(self):
        names = [self.variable() for _ in range(2)]
        whole = [lambda _=None, name=name: name for name in names]
        part = [lambda _=None: names[0] + self.select()] * self.chance(0.6)

        def start(assign):
            first = self.bits(3) if assign == "=" else "5"
            return " ".join(f"{name} {assign} {first};" for name in names)

        self.items.append(self.block(start, whole + part))

    def add_array(self):
        name, low, size = self.fresh("m"), self.one(0, 0, 1, -1), self.random.randint(2, 4)
        ends = [low, low + size - 1][:: self.one(1, -1)]
        inner = self.one([""], [""], ["[0]", "[1]", "[2]"])
        shape = "[{}:{}]".format(*ends) + "[0:2]" * (len(inner) > 1)
        self.items.append(f"reg {self.sign()}{self.range(3)} {name} {shape};")
        words = [f"{name}[{at}]{rest}" for at in range(low, low + size) for rest in inner]
        self.results += words

        def word(counter=None):
            places = [(counter or self.index(), low, low + size - 1), (self.index(), 0, 2)]
            places = places[: 1 + (len(inner) > 1)]
            guard = " && ".join("fits({}, {}, {})".format(*place) for place in places)
            return guard, name + "".join(f"[{place[0]}]" for place in places)

        def target(counter=None):
            return "`GUARD({}) {}".format(*word(counter))

        def start(assign):
            first = self.bits(3) if assign == "=" else "5"
            return " ".join(f"{each} {assign} {first};" for each in words)

        part = [lambda counter=None: target(counter) + self.select()] * self.chance(0.3)
        self.items.append(self.block(start, [target, *part]))
        self.items.append("assign {} = `KNOWN({}, {});".format(self.variable("wire"), *word()))

    def add_function(self):
        name, result = self.fresh("f"), self.variable("wire")
        formal = f"input {self.sign()}{self.range(4)} p, input {self.sign()}[2:0] q"
        body = self.one(
            f"{name} = {self.value(2, ['p', 'q'])};",
            f"casez (q) 3'b1??: {name} = p; 3'b?1?: {name} = 1; default: {name} = ~p; endcase",
            f"begin t = p; {name} = t[1:2]; t[0] = q[0]; {name} = {name} + t; end",
            f"begin {name} = 0; for (i = 0; i < 3; i = i + 1) if (q[i]) {name} = {name} + p; end",
        )
        head = f"function {self.sign()}[4:0] {name}({formal}); reg [0:3] t; integer i;"
        self.items.append(f"{head} {body} endfunction")
        arguments = [self.constant, self.constant] if self.chance(0.4) else [self.value] * 2
        self.items.append(f"assign {result} = {name}({arguments[0]()}, {arguments[1]()});")

    def add_task(self):
        name, result = self.fresh("t"), self.variable(width=4)
        formal = f"{self.one('inout', 'output')} {self.sign()}[3:0] p"
        first = "p = q;" * formal.startswith("output")
        body = f"begin {first} p = {self.value(2, ['p', 'q'])}; end"
        self.items.append(f"task {name}({formal}, input [2:0] q); {body} endtask")
        call = f"{result} = {self.bits(4)}; {name}({result}, {self.value(1)});"
        self.items.append(f"always @* begin {call} end")

    def add_instance(self):
        name, result = f"{self.name}_{self.fresh('sub')}", self.variable("wire")
        kind = self.one("", "", "signed", "[2:0]", "signed [3:0]", "integer")
        self.modules.append(
            f"module {name} #(parameter {kind} P = {self.constant()})"
            f"(input {self.sign()}{self.range(self.random.randint(2, 8))} p,"
            f" output {self.sign()}[{self.random.randint(1, 8)}:0] o);\n"
            f"  assign o = {self.one('p', 'p + P', 'P >>> 1', 'p < P')};\nendmodule"
        )
        setting = self.one("", f"#({self.constant()})", f"#(.P({self.constant()}))")
        self.items.append(f"{name} {setting} {self.fresh('u')}(.p({self.value(1)}), .o({result}));")

    def text(self):
        kinds = [getattr(self, name) for name in dir(self) if name.startswith("add_")]
        for _ in range(3):
            self.one(*kinds)()
        # slang refuses this line, which leaves the module to Yosys's plain reader.
        self.items.append("`ifdef PLAIN\n  reg unread; initial unread <= 0;\n  `endif")
        self.items.append(f"assign y = {{{', '.join(self.results)}}};")
        head = f"module {self.name}(input clk, input rst, input [31:0] x, output [159:0] y);"
        return "\n".join([*self.modules, "\n  ".join([head, *self.items]), "endmodule\n"])
