// The classes of the hw dialect.

#pragma once

#include "Circt.h"
#include "mlir/IR/RegionKindInterface.h"
#include "mlir/IR/SymbolTable.h"

namespace sls::hw {

enum class Direction { Input, Output, InOut };

struct Port {
  /// No attribute: interning a million names would slow every later look-up.
  llvm::StringRef name;
  mlir::Type type;
  Direction direction;

  /// Outputs are operands of `hw.output`; the others are block arguments.
  bool isOutput() const { return direction == Direction::Output; }

  /// The type of the value that stands for this port.
  mlir::Type valueType() const {
    return direction == Direction::InOut ? wrap("hw", "inout", type) : type;
  }

  bool operator==(const Port &other) const {
    return name == other.name && type == other.type &&
           direction == other.direction;
  }
};

inline llvm::hash_code hash_value(const Port &port) {
  return llvm::hash_combine(port.name, port.type, port.direction);
}

/// A copy of `ports`, names included, that lives as long as the context.
llvm::ArrayRef<Port> copyPorts(mlir::TypeStorageAllocator &,
                               llvm::ArrayRef<Port> ports);

/// An optional `<NAME: type = value, ...>`.
mlir::ParseResult parseParameters(mlir::OpAsmParser &, mlir::OperationState &);
void printParameters(mlir::OpAsmPrinter &, mlir::ArrayAttr parameters);

} // namespace sls::hw

#include "HWDialect.h.inc"
#define GET_TYPEDEF_CLASSES
#include "HWTypes.h.inc"
#define GET_ATTRDEF_CLASSES
#include "HWAttrs.h.inc"
#define GET_OP_CLASSES
#include "HWOps.h.inc"
