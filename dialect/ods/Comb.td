// CIRCT's comb dialect. No op folds or is marked commutative, so
// --canonicalize leaves live comb logic as it was written.

include "Circt.td"
include "mlir/IR/EnumAttr.td"
include "mlir/Interfaces/InferTypeOpInterface.td"

def CombDialect : CirctDialect<"comb">;

class CombOp<string mnemonic, list<Trait> traits = []>
    : Op<CombDialect, mnemonic, traits # [Pure]> {
  let results = (outs Word:$result);
}

defvar Bin = "(`bin` $twoState^)? ";

class ManyInputs<string mnemonic> : CombOp<mnemonic, [SameOperandsAndResultType]> {
  let arguments = (ins Variadic<Word>:$inputs, UnitAttr:$twoState);
  let assemblyFormat = Bin # "$inputs attr-dict `:` type($result)";
}

class TwoInputs<string mnemonic> : CombOp<mnemonic, [SameOperandsAndResultType]> {
  let arguments = (ins Word:$lhs, Word:$rhs, UnitAttr:$twoState);
  let assemblyFormat = Bin # "$lhs `,` $rhs attr-dict `:` type($result)";
}

foreach name = ["Add", "Mul", "And", "Or", "Xor"] in
  def name # Op : ManyInputs<!tolower(name)>;

foreach name = ["Sub", "DivU", "DivS", "ModU", "ModS", "Shl", "ShrU", "ShrS"] in
  def name # Op : TwoInputs<!tolower(name)>;

defvar Predicates = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule",
                     "ugt", "uge", "ceq", "cne", "weq", "wne"];

def Predicate : I64EnumAttr<"Predicate", "a comparison",
    !foreach(i, !range(Predicates), I64EnumAttrCase<Predicates[i], i>)> {
  let cppNamespace = "::sls::comb";
}

def ICmpOp : CombOp<"icmp", [AllTypesMatch<["lhs", "rhs"]>]> {
  let arguments = (ins Predicate:$predicate, Word:$lhs, Word:$rhs,
                       UnitAttr:$twoState);
  let results = (outs I1:$result);
  let assemblyFormat = Bin # "$predicate $lhs `,` $rhs attr-dict `:` type($lhs)";
}

def ParityOp : CombOp<"parity"> {
  let arguments = (ins Word:$input, UnitAttr:$twoState);
  let results = (outs I1:$result);
  let assemblyFormat = Bin # "$input attr-dict `:` type($input)";
}

def MuxOp : CombOp<"mux", [AllTypesMatch<["trueValue", "falseValue", "result"]>]> {
  let arguments = (ins I1:$cond, AnyType:$trueValue, AnyType:$falseValue,
                       UnitAttr:$twoState);
  let results = (outs AnyType:$result);
  let assemblyFormat =
      Bin # "$cond `,` $trueValue `,` $falseValue attr-dict `:` type($result)";
}

def ExtractOp : CombOp<"extract"> {
  let arguments = (ins Word:$input, I32Attr:$lowBit);
  let assemblyFormat =
      "$input `from` $lowBit attr-dict `:` functional-type($input, $result)";
  let hasVerifier = 1;
}

def ConcatOp : CombOp<"concat"> {
  let arguments = (ins Variadic<Word>:$inputs);
  let hasCustomAssemblyFormat = 1;
  let hasVerifier = 1;
}

def ReplicateOp : CombOp<"replicate"> {
  let arguments = (ins Word:$input);
  let assemblyFormat = "$input attr-dict `:` functional-type($input, $result)";
  let hasVerifier = 1;
}

def ReverseOp : CombOp<"reverse", [SameOperandsAndResultType]> {
  let arguments = (ins Word:$input);
  let assemblyFormat = "$input attr-dict `:` type($input)";
}

def TruthTableOp : CombOp<"truth_table"> {
  let arguments = (ins Variadic<I1>:$inputs, DenseBoolArrayAttr:$lookupTable);
  let results = (outs I1:$result);
  let assemblyFormat = "$inputs `->` $lookupTable attr-dict";
  let hasVerifier = 1;
}
