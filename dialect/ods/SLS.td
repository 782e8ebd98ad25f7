// The Structured Logic Synthesis dialect.
//
// Bytecode stores an op's attributes by position, so adding one to an existing
// op makes stored files unreadable. test/compat guards this.

include "mlir/IR/OpBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

def SLSDialect : Dialect {
  let name = "sls";
  let cppNamespace = "::sls";
  let summary = "Majority, threshold and counter gates on single bits";
  let hasConstantMaterializer = 1;
}

class SLSOp<string mnemonic, list<Trait> traits = []>
    : Op<SLSDialect, mnemonic, traits # [Pure]> {
  let hasFolder = 1;
}

class GateOp<string mnemonic> : SLSOp<mnemonic> {
  let arguments = (ins Variadic<I1>:$inputs);
  let results = (outs I1:$result);
  let assemblyFormat =
      "`(` $inputs `:` type($inputs) `)` attr-dict `to` type($result)";
  let hasVerifier = 1;
}

def ConstantOp : SLSOp<"constant", [ConstantLike]> {
  let summary = "A constant bit";
  let description = [{
    ```mlir
    %0 = sls.constant {value = false}
    ```
  }];
  let arguments = (ins BoolAttr:$value);
  let results = (outs I1:$result);
  let assemblyFormat = "attr-dict";
}

def NotOp : SLSOp<"not"> {
  let summary = "The complement of a bit";
  let description = [{
    ```mlir
    %0 = sls.not(%a : i1) to i1
    ```
  }];
  let arguments = (ins I1:$input);
  let results = (outs I1:$result);
  let assemblyFormat =
      "`(` $input `:` type($input) `)` attr-dict `to` type($result)";
}

def BufferOp : Op<SLSDialect, "buffer"> {
  let summary = "A copy of a bit that takes one level, as an AQFP splitter does";
  let description = [{
    It computes the identity. It is not marked pure and does not fold, so that
    `--canonicalize` and `--cse` leave it.

    ```mlir
    %0 = sls.buffer(%a : i1) to i1
    ```
  }];
  let arguments = (ins I1:$input);
  let results = (outs I1:$result);
  let assemblyFormat =
      "`(` $input `:` type($input) `)` attr-dict `to` type($result)";
}

def AndOp : GateOp<"and"> {
  let summary = "True when all of two or more inputs are";
  let description = [{
    ```mlir
    %0 = sls.and(%a, %b : i1, i1) to i1
    ```
  }];
}

def OrOp : GateOp<"or"> {
  let summary = "True when any of two or more inputs is";
  let description = [{
    ```mlir
    %0 = sls.or(%a, %b, %c : i1, i1, i1) to i1
    ```
  }];
}

def MajOp : GateOp<"maj"> {
  let summary = "True when more than half of an odd number of inputs are";
  let description = [{
    An operand may repeat, and then counts as often as it appears.

    ```mlir
    %0 = sls.maj(%a, %b, %c : i1, i1, i1) to i1
    ```
  }];
}

def ThresholdOp : GateOp<"threshold"> {
  let summary = "True when the weighted sum of the inputs reaches a threshold";
  let description = [{
    The sum is taken over the integers, so it cannot overflow. Weights are
    signed, and all one when left out.

    ```mlir
    %0 = sls.threshold(%a, %b : i1, i1) {threshold = 1 : i64, weights = array<i64: 3, -2>} to i1
    ```
  }];
  let arguments = (ins Variadic<I1>:$inputs, I64Attr:$threshold,
                       OptionalAttr<DenseI64ArrayAttr>:$weights);
}

def CounterOp : GateOp<"counter"> {
  let summary = "The number of true inputs, in binary";
  let description = [{
    Takes n >= 2 inputs and gives floor(log2 n) + 1 results, the least
    significant first.

    ```mlir
    %0:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
    ```
  }];
  let results = (outs Variadic<I1>:$bits);
  let assemblyFormat =
      "`(` $inputs `:` type($inputs) `)` attr-dict `to` type($bits)";
}
