// The seq dialect: the syntax of registers.

#include "Circt.h"

#include "SeqDialect.h.inc"
#define GET_OP_CLASSES
#include "SeqOps.h.inc"

using namespace mlir;
using namespace sls::hw;
using namespace sls::seq;

#include "SeqDialect.cpp.inc"
#define GET_OP_CLASSES
#include "SeqOps.cpp.inc"

extern "C" {
MLIR_DEFINE_CAPI_DIALECT_REGISTRATION(Seq, seq, SeqDialect)
}
SLS_ALL_OPAQUE(SeqDialect)

void SeqDialect::initialize() {
  allowUnknownOperations();
  allowUnknownTypes();
  addOperations<
#define GET_OP_LIST
#include "SeqOps.cpp.inc"
      >();
}

namespace {
/// The operands that both kinds of register have, before their types are known.
struct Operands {
  OpAsmParser::UnresolvedOperand input, clock, reset, resetValue;
  bool hasReset = false;

  ParseResult parseReset(OpAsmParser &parser) {
    hasReset = true;
    return failure(parser.parseOperand(reset) || parser.parseComma() ||
                   parser.parseOperand(resetValue));
  }

  /// Parses `{attributes} : type`, and resolves the operands with that type.
  ParseResult finish(OpAsmParser &parser, OperationState &state) {
    Type type;
    auto resolve = [&](OpAsmParser::UnresolvedOperand operand, Type as) {
      return parser.resolveOperand(operand, as, state.operands);
    };
    if (parser.parseOptionalAttrDict(state.attributes) ||
        parser.parseColonType(type))
      return failure();
    state.addTypes(type);
    return failure(
        resolve(input, type) || resolve(clock, clockType(parser.getContext())) ||
        (hasReset && (resolve(reset, parser.getBuilder().getI1Type()) ||
                      resolve(resetValue, type))));
  }
};
} // namespace

template <typename Op> static LogicalResult verifyReset(Op op) {
  if (bool(op.getReset()) != bool(op.getResetValue()))
    return op.emitOpError("needs a reset and a reset value, or neither");
  if (op.getReset() && op.getResetValue().getType() != op.getType())
    return op.emitOpError("needs a reset value of its own type");
  return success();
}

// seq.compreg

ParseResult CompRegOp::parse(OpAsmParser &parser, OperationState &state) {
  Operands operands;
  OpAsmParser::UnresolvedOperand initial;
  if (parseInnerSym(parser, state) || parseName(parser, state) ||
      parser.parseOperand(operands.input) || parser.parseComma() ||
      parser.parseOperand(operands.clock) ||
      (succeeded(parser.parseOptionalKeyword("reset")) &&
       operands.parseReset(parser)))
    return failure();
  bool hasInitial = succeeded(parser.parseOptionalKeyword("initial"));
  if ((hasInitial && parser.parseOperand(initial)) ||
      operands.finish(parser, state))
    return failure();
  state.getOrAddProperties<Properties>().operandSegmentSizes = {
      1, 1, operands.hasReset, operands.hasReset, hasInitial};
  return failure(hasInitial &&
                 parser.resolveOperand(initial,
                                       wrap("seq", "immutable", state.types[0]),
                                       state.operands));
}

void CompRegOp::print(OpAsmPrinter &p) {
  printInnerSym(p, getInnerSymAttr());
  printName(p, getData(), getNameAttr());
  p << ' ' << getInput() << ", " << getClk();
  if (getReset())
    p << " reset " << getReset() << ", " << getResetValue();
  if (getInitialValue())
    p << " initial " << getInitialValue();
  p.printOptionalAttrDict((*this)->getAttrs(),
                          {"inner_sym", "name", "operandSegmentSizes"});
  p << " : " << getType();
}

LogicalResult CompRegOp::verify() {
  Value initial = getInitialValue();
  if (initial && initial.getType() != wrap("seq", "immutable", getType()))
    return emitOpError("needs an initial value of type ")
           << wrap("seq", "immutable", getType());
  return verifyReset(*this);
}

void CompRegOp::getAsmResultNames(OpAsmSetValueNameFn setName) {
  suggestName(setName, getData(), getNameAttr());
}

// seq.firreg

ParseResult FirRegOp::parse(OpAsmParser &parser, OperationState &state) {
  Builder &builder = parser.getBuilder();
  Operands operands;
  if (parser.parseOperand(operands.input) || parser.parseKeyword("clock") ||
      parser.parseOperand(operands.clock) || parseInnerSym(parser, state))
    return failure();

  if (succeeded(parser.parseOptionalKeyword("reset"))) {
    if (succeeded(parser.parseOptionalKeyword("async")))
      state.addAttribute("isAsync", builder.getUnitAttr());
    else if (parser.parseKeyword("sync", " or 'async'"))
      return failure();
    if (operands.parseReset(parser))
      return failure();
  }

  APInt preset;
  SMLoc presetPlace = parser.getCurrentLocation();
  bool hasPreset = succeeded(parser.parseOptionalKeyword("preset"));
  if ((hasPreset && parser.parseInteger(preset)) || operands.finish(parser, state))
    return failure();

  if (hasPreset) {
    Type type = state.types[0];
    std::optional<uint64_t> width =
        type == clockType(parser.getContext()) ? 1 : widthOf(type);
    if (!width || *width > IntegerType::kMaxWidth)
      return parser.emitError(presetPlace,
                              "a preset is read only on integer registers");
    if (preset.isNegative() || preset.getActiveBits() > *width)
      return parser.emitError(presetPlace, "the preset does not fit in ")
             << *width << " unsigned bits";
    state.addAttribute("preset",
                       builder.getIntegerAttr(builder.getIntegerType(*width),
                                              preset.zextOrTrunc(*width)));
  }
  if (!state.attributes.get("name"))
    state.addAttribute("name", builder.getStringAttr(
                                   nameFromSSA(parser.getResultName(0).first)));
  return success();
}

void FirRegOp::print(OpAsmPrinter &p) {
  SmallVector<StringRef> elided = {"inner_sym"};
  p << ' ' << getInput() << " clock " << getClk();
  printInnerSym(p, getInnerSymAttr());
  if (getReset()) {
    p << " reset " << (getIsAsync() ? "async " : "sync ") << getReset() << ", "
      << getResetValue();
    elided.push_back("isAsync");
  }
  // On an aggregate, whose width is unknown here, it stays in the dictionary.
  if (getPreset() && widthOf(getType())) {
    p << " preset " << llvm::toString(*getPreset(), 10, /*Signed=*/false);
    elided.push_back("preset");
  }
  if (ssaSpells(p, getData(), getName()))
    elided.push_back("name");
  p.printOptionalAttrDict((*this)->getAttrs(), elided);
  p << " : " << getType();
}

LogicalResult FirRegOp::verify() {
  if (getNumOperands() != 2 && getNumOperands() != 4)
    return emitOpError("needs a reset and a reset value, or neither");
  std::optional<uint64_t> width = widthOf(getType());
  if (getPreset() && width && getPreset()->getBitWidth() != *width)
    return emitOpError("needs a preset of its own width");
  return verifyReset(*this);
}

void FirRegOp::getAsmResultNames(OpAsmSetValueNameFn setName) {
  suggestName(setName, getData(), getNameAttr());
}
