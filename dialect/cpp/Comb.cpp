// The comb dialect: the width rules, and the syntax of comb.concat.

#include "Circt.h"

#include "CombDialect.h.inc"
#include "CombEnums.h.inc"
#define GET_OP_CLASSES
#include "CombOps.h.inc"

using namespace mlir;
using namespace sls::comb;
using sls::hw::widthOf;

#include "CombDialect.cpp.inc"
#include "CombEnums.cpp.inc"
#define GET_OP_CLASSES
#include "CombOps.cpp.inc"

extern "C" {
MLIR_DEFINE_CAPI_DIALECT_REGISTRATION(Comb, comb, CombDialect)
}
SLS_ALL_OPAQUE(CombDialect)

void CombDialect::initialize() {
  allowUnknownOperations();
  allowUnknownTypes();
  addOperations<
#define GET_OP_LIST
#include "CombOps.cpp.inc"
      >();
}

static std::optional<uint64_t> totalWidth(TypeRange types) {
  uint64_t total = 0;
  for (Type type : types) {
    std::optional<uint64_t> width = widthOf(type);
    if (!width)
      return std::nullopt;
    total += *width;
  }
  return total;
}

ParseResult ConcatOp::parse(OpAsmParser &parser, OperationState &state) {
  SMLoc place = parser.getCurrentLocation();
  SmallVector<OpAsmParser::UnresolvedOperand> inputs;
  SmallVector<Type> types;
  if (parser.parseOperandList(inputs) ||
      parser.parseOptionalAttrDict(state.attributes) || parser.parseColon() ||
      (!inputs.empty() && parser.parseTypeList(types)))
    return failure();
  std::optional<uint64_t> width = totalWidth(types);
  if (!width)
    return parser.emitError(place, "expected integers of known width");
  if (*width > IntegerType::kMaxWidth)
    return parser.emitError(place, "the result is wider than MLIR's limit of ")
           << IntegerType::kMaxWidth << " bits";
  state.addTypes(parser.getBuilder().getIntegerType(*width));
  return parser.resolveOperands(inputs, types, place, state.operands);
}

void ConcatOp::print(OpAsmPrinter &p) {
  p << ' ' << getInputs();
  p.printOptionalAttrDict((*this)->getAttrs());
  p << " : ";
  llvm::interleaveComma(getOperandTypes(), p);
}

LogicalResult ConcatOp::verify() {
  std::optional<uint64_t> width = totalWidth(getOperandTypes());
  if (!width || width != widthOf(getType()))
    return emitOpError("needs a result as wide as its operands together");
  return success();
}

LogicalResult ExtractOp::verify() {
  auto from = widthOf(getInput().getType()), taken = widthOf(getType());
  if (from && taken && getLowBit() + *taken > *from)
    return emitOpError("takes ") << *taken << " bits from bit " << getLowBit()
                                 << " of a value that has " << *from;
  return success();
}

LogicalResult ReplicateOp::verify() {
  auto from = widthOf(getInput().getType()), to = widthOf(getType());
  if (from && to && (*to < *from || (*from ? *to % *from : *to) != 0))
    return emitOpError("needs a result whose width is a multiple of ") << *from;
  return success();
}

LogicalResult TruthTableOp::verify() {
  size_t inputs = getInputs().size();
  if (inputs >= 32 || getLookupTable().size() != size_t(1) << inputs)
    return emitOpError("needs a table of 2^") << inputs << " entries";
  return success();
}
