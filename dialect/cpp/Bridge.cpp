// What passes need of MLIR's C++ API, and its C API lacks. src/ffi.rs declares it.

#include "HW.h"
#include "mlir-c/Pass.h"
#include "mlir/CAPI/IR.h"
#include "mlir/CAPI/Support.h"
#include "mlir/IR/Dominance.h"
#include "mlir/IR/Threading.h"
#include "mlir/Pass/Pass.h"
#include "llvm/ADT/DepthFirstIterator.h"

#include <cerrno>
#include <unistd.h>

using namespace mlir;
namespace hw = sls::hw;

struct SlsPort {
  MlirStringRef name;
  MlirType type;
  int32_t direction;
};

struct SlsDominated {
  MlirBlock block;
  size_t level;
};

extern "C" {

/// Null in a program that does not allocate with mimalloc.
[[gnu::weak]] void mi_register_error(void (*handler)(int, void *), void *data);

void slsConfigureAllocator(uint8_t status) {
  if (!mi_register_error)
    return;
  // MLIR does not check what `malloc` returns, so the allocator has to stop the process.
  auto handler = [](int error, void *status) {
    if (error != ENOMEM)
      return;
    StringRef message = "error: out of memory\n";
    [[maybe_unused]] ssize_t written = write(2, message.data(), message.size());
    _exit(reinterpret_cast<uintptr_t>(status));
  };
  mi_register_error(handler, reinterpret_cast<void *>(uintptr_t(status)));
}

/// Runs the tasks on MLIR's threads, and reports their diagnostics in order.
void slsParallelFor(MlirContext context, size_t count,
                    void (*task)(size_t, void *), void *data) {
  parallelFor(unwrap(context), 0, count, [&](size_t i) { task(i, data); });
}

/// The first position in a file that `location` mentions.
bool slsLocationPosition(MlirLocation location, MlirStringRef *file,
                         uint32_t *line, uint32_t *column) {
  auto position = unwrap(location)->findInstanceOf<FileLineColRange>();
  if (!position)
    return false;
  *file = wrap(position.getFilename().getValue());
  *line = position.getStartLine();
  *column = position.getStartColumn();
  return true;
}

/// The value of a parameter, and its name. Null for one without a value, or any other attribute.
MlirAttribute slsParameterValue(MlirAttribute attribute, MlirStringRef *name) {
  auto parameter = dyn_cast<hw::ParamDeclAttr>(unwrap(attribute));
  if (!parameter)
    return {};
  *name = wrap(parameter.getName().getValue());
  return wrap(parameter.getValue());
}

/// The ports of an hw.module or hw.module.extern; none for any other op.
size_t slsModulePorts(MlirOperation op, SlsPort *ports, size_t capacity) {
  if (!isa<hw::HWModuleOp, hw::HWModuleExternOp>(unwrap(op)))
    return 0;
  Type type = unwrap(op)->getAttrOfType<TypeAttr>("module_type").getValue();
  ArrayRef<hw::Port> all = cast<hw::ModuleType>(type).getPorts();
  for (const hw::Port &port : all.take_front(capacity))
    *ports++ = {wrap(port.name), wrap(port.type), int32_t(port.direction)};
  return all.size();
}

/// Copies an integer attribute out in 64-bit words, and returns their number.
size_t slsIntegerWords(MlirAttribute attribute, uint64_t *words, size_t capacity) {
  APInt value = cast<IntegerAttr>(unwrap(attribute)).getValue();
  std::copy_n(value.getRawData(),
              std::min<size_t>(capacity, value.getNumWords()), words);
  return value.getNumWords();
}

MlirAttribute slsIntegerGet(MlirType type, uint64_t low, uint64_t high) {
  APInt value(128, {low, high});
  return wrap(IntegerAttr::get(
      unwrap(type), value.zextOrTrunc(unwrap(type).getIntOrFloatBitWidth())));
}

/// Tells the pass manager that the running pass has changed nothing.
void slsSkipVerification(MlirExternalPass pass) {
  struct Opened : Pass {
    using Pass::markAllAnalysesPreserved;
  };
  (static_cast<Pass *>(pass.ptr)->*&Opened::markAllAnalysesPreserved)();
}

MlirAttribute slsAttributes(MlirOperation op) {
  return wrap(Attribute(unwrap(op)->getAttrDictionary()));
}

bool slsIsExpression(MlirOperation op) {
  return unwrap(op)->getNumRegions() == 0 &&
         !unwrap(op)->mightHaveTrait<OpTrait::IsTerminator>() &&
         isMemoryEffectFree(unwrap(op));
}

uint64_t slsHash(MlirOperation op) {
  return OperationEquivalence::computeHash(
      unwrap(op), OperationEquivalence::directHashValue,
      OperationEquivalence::ignoreHashValue, OperationEquivalence::IgnoreLocations);
}

bool slsAreEquivalent(MlirOperation first, MlirOperation second) {
  return OperationEquivalence::isEquivalentTo(unwrap(first), unwrap(second),
                                              OperationEquivalence::IgnoreLocations);
}

/// The dominator tree of the region that starts at `entry`, depth first.
size_t slsDominatorTree(MlirBlock entry, SlsDominated *nodes, size_t capacity) {
  size_t count = 0;
  auto add = [&](Block *block, size_t level) {
    if (count++ < capacity)
      *nodes++ = {wrap(block), level};
  };
  Region *region = unwrap(entry)->getParent();
  if (region->hasOneBlock()) {
    add(unwrap(entry), 0);
  } else if (unwrap(entry)->isEntryBlock()) {
    DominanceInfo dominance;
    for (DominanceInfoNode *node : llvm::depth_first(dominance.getRootNode(region)))
      add(node->getBlock(), node->getLevel());
  }
  return count;
}

void slsDropAllReferences(MlirOperation op) { unwrap(op)->dropAllReferences(); }

} // extern "C"
