// CIRCT's registers. They are not marked pure, so --cse never merges two.

include "Circt.td"

def SeqDialect : CirctDialect<"seq">;

class Register<string mnemonic, Trait operandLayout>
    : Op<SeqDialect, mnemonic,
         [operandLayout, NamesResults, AllTypesMatch<["input", "data"]>]> {
  let results = (outs AnyType:$data);
  let hasCustomAssemblyFormat = 1;
  let hasVerifier = 1;
}

def CompRegOp : Register<"compreg", AttrSizedOperandSegments> {
  let summary = "A register with an optional synchronous reset";
  let arguments = (ins AnyType:$input, Clock:$clk, OptionalAttr<StrAttr>:$name,
                       Optional<I1>:$reset, Optional<AnyType>:$resetValue,
                       Optional<AnyType>:$initialValue,
                       OptionalAttr<InnerSym>:$inner_sym);
}

def FirRegOp : Register<"firreg", SameVariadicOperandSize> {
  let summary = "A register with an optional reset of either kind, and a preset";
  let arguments = (ins AnyType:$input, Clock:$clk, StrAttr:$name,
                       OptionalAttr<InnerSym>:$inner_sym,
                       OptionalAttr<SignlessAttr>:$preset, Optional<I1>:$reset,
                       Optional<AnyType>:$resetValue, UnitAttr:$isAsync);
}
