// The sls dialect: verifiers and constant folding.

#include "mlir/Bytecode/BytecodeOpInterface.h"
#include "mlir/CAPI/Registration.h"
#include "mlir/IR/Builders.h"
#include "mlir/IR/OpImplementation.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"

#include "SLSDialect.h.inc"
#define GET_OP_CLASSES
#include "SLSOps.h.inc"

using namespace mlir;
using namespace sls;

#include "SLSDialect.cpp.inc"
#define GET_OP_CLASSES
#include "SLSOps.cpp.inc"

extern "C" {
MLIR_DEFINE_CAPI_DIALECT_REGISTRATION(SLS, sls, SLSDialect)
}

void SLSDialect::initialize() {
  addOperations<
#define GET_OP_LIST
#include "SLSOps.cpp.inc"
      >();
}

Operation *SLSDialect::materializeConstant(OpBuilder &builder, Attribute value,
                                           Type type, Location location) {
  auto bit = dyn_cast<BoolAttr>(value);
  return bit ? ConstantOp::create(builder, location, type, bit) : nullptr;
}

// Verifiers

static LogicalResult verifyTwoOrMore(Operation *op) {
  if (op->getNumOperands() < 2)
    return op->emitOpError("needs at least 2 inputs, but has ")
           << op->getNumOperands();
  return success();
}

LogicalResult AndOp::verify() { return verifyTwoOrMore(*this); }

LogicalResult OrOp::verify() { return verifyTwoOrMore(*this); }

LogicalResult MajOp::verify() {
  if (getNumOperands() % 2 == 0)
    return emitOpError("needs an odd number of inputs, but has ")
           << getNumOperands() << "; use 'sls.threshold' for an even number";
  return success();
}

LogicalResult ThresholdOp::verify() {
  if (getNumOperands() == 0)
    return emitOpError("needs at least 1 input");
  if (getWeights() && getWeights()->size() != getNumOperands())
    return emitOpError("needs one weight for each of its ")
           << getNumOperands() << " inputs, but has " << getWeights()->size();
  return success();
}

LogicalResult CounterOp::verify() {
  if (failed(verifyTwoOrMore(*this)))
    return failure();
  unsigned bits = llvm::bit_width(getNumOperands());
  if (getNumResults() != bits)
    return emitOpError("needs ") << bits << " results to count "
                                 << getNumOperands() << " inputs, but has "
                                 << getNumResults();
  return success();
}

// Folding

static std::optional<bool> bitOf(Attribute constant) {
  if (auto bit = dyn_cast_or_null<BoolAttr>(constant))
    return bit.getValue();
  return std::nullopt;
}

/// Folds [sum of weight * input >= threshold] when its constants decide it, or
/// when one value does. Any other gate keeps its constants, since they may be
/// padding to the fan-in of the target hardware.
static OpFoldResult foldThreshold(Operation *op, ArrayRef<Attribute> constants,
                                  ArrayRef<int64_t> weights, int64_t threshold) {
  __int128 least = 0, most = 0;
  llvm::SmallDenseMap<Value, __int128, 8> variables;
  for (auto [index, input] : llvm::enumerate(op->getOperands())) {
    int64_t weight = weights.empty() ? 1 : weights[index];
    if (std::optional<bool> bit = bitOf(constants[index]))
      least = most += *bit ? weight : 0;
    else
      variables[input] += weight;
  }
  for (auto &variable : variables)
    (variable.second < 0 ? least : most) += variable.second;

  if (least >= threshold || most < threshold)
    return BoolAttr::get(op->getContext(), least >= threshold);
  for (auto &[input, weight] : variables)
    if (least + weight >= threshold && most - weight < threshold &&
        input != op->getResult(0))
      return input;
  return {};
}

/// Folds an AND or an OR, and drops the operands equal to its `identity`.
static OpFoldResult foldJunction(Operation *op, ArrayRef<Attribute> constants,
                                 bool identity) {
  if (OpFoldResult folded =
          foldThreshold(op, constants, {}, identity ? op->getNumOperands() : 1))
    return folded;
  llvm::BitVector idle(constants.size());
  for (auto [index, constant] : llvm::enumerate(constants))
    idle[index] = bitOf(constant) == identity;
  if (idle.none() || idle.size() - idle.count() < 2)
    return {};
  op->eraseOperands(idle);
  return op->getResult(0);
}

OpFoldResult ConstantOp::fold(FoldAdaptor) { return getValueAttr(); }

OpFoldResult NotOp::fold(FoldAdaptor adaptor) {
  if (std::optional<bool> bit = bitOf(adaptor.getInput()))
    return BoolAttr::get(getContext(), !*bit);
  auto inner = getInput().getDefiningOp<NotOp>();
  // In a loop of inverters, the fold would give this op's own result.
  if (inner && inner.getInput() != getResult())
    return inner.getInput();
  return {};
}

OpFoldResult AndOp::fold(FoldAdaptor adaptor) {
  return foldJunction(*this, adaptor.getInputs(), true);
}

OpFoldResult OrOp::fold(FoldAdaptor adaptor) {
  return foldJunction(*this, adaptor.getInputs(), false);
}

OpFoldResult MajOp::fold(FoldAdaptor adaptor) {
  return foldThreshold(*this, adaptor.getInputs(), {}, getNumOperands() / 2 + 1);
}

OpFoldResult ThresholdOp::fold(FoldAdaptor adaptor) {
  return foldThreshold(*this, adaptor.getInputs(),
                       getWeights().value_or(ArrayRef<int64_t>()),
                       getThresholdAttr().getInt());
}

LogicalResult CounterOp::fold(FoldAdaptor adaptor,
                              SmallVectorImpl<OpFoldResult> &results) {
  uint64_t count = 0;
  for (Attribute constant : adaptor.getInputs()) {
    std::optional<bool> bit = bitOf(constant);
    if (!bit)
      return failure();
    count += *bit;
  }
  for (unsigned index = 0; index < getNumResults(); ++index)
    results.push_back(BoolAttr::get(getContext(), count >> index & 1));
  return success();
}
