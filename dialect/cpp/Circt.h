// Syntax that the hw, comb and seq dialects share.

#pragma once

#include "mlir/Bytecode/BytecodeOpInterface.h"
#include "mlir/CAPI/Registration.h"
#include "mlir/IR/Builders.h"
#include "mlir/IR/BuiltinOps.h"
#include "mlir/IR/DialectImplementation.h"
#include "mlir/IR/OpImplementation.h"
#include "mlir/Interfaces/InferTypeOpInterface.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "llvm/ADT/SmallString.h"
#include "llvm/ADT/StringExtras.h"

#include <optional>

namespace sls::seq {
inline mlir::Type clockType(mlir::MLIRContext *context) {
  return mlir::OpaqueType::get(mlir::StringAttr::get(context, "seq"), "clock");
}
} // namespace sls::seq

namespace sls::hw {

/// The width of an integer, also behind a `!hw.typealias`.
std::optional<uint64_t> widthOf(mlir::Type type);

/// An integer, or an hw type that may stand for one.
bool isWord(mlir::Type type);
bool isInnerSym(mlir::Attribute attribute);
bool isSignlessAttr(mlir::Attribute attribute);

/// `!dialect.name<element>`, spelled as CIRCT prints it.
mlir::Type wrap(llvm::StringRef dialect, llvm::StringRef name,
                mlir::Type element);

/// The type or attribute under the parser, kept as text.
mlir::Type parseOpaqueType(const mlir::Dialect &, mlir::DialectAsmParser &);
mlir::Attribute parseOpaqueAttr(const mlir::Dialect &, mlir::DialectAsmParser &,
                                mlir::Type);

/// An optional `sym @name`.
mlir::ParseResult parseInnerSym(mlir::OpAsmParser &, mlir::OperationState &);
void printInnerSym(mlir::OpAsmPrinter &, mlir::Attribute symbol);

/// Wires and registers take their name from their SSA value, unless an
/// optional `name "text"` says otherwise. A numbered value has no name.
llvm::StringRef nameFromSSA(llvm::StringRef ssaName);
bool ssaSpells(mlir::OpAsmPrinter &, mlir::Value, llvm::StringRef name);
mlir::ParseResult parseName(mlir::OpAsmParser &, mlir::OperationState &);
void printName(mlir::OpAsmPrinter &, mlir::Value, mlir::StringAttr name);
void suggestName(mlir::OpAsmSetValueNameFn, mlir::Value, mlir::StringAttr name);

} // namespace sls::hw

/// Defines the hooks of a dialect whose types and attributes are all opaque.
/// The builtin dialect prints those, so the printers are never called.
#define SLS_ALL_OPAQUE(Class)                                                  \
  mlir::Type Class::parseType(mlir::DialectAsmParser &parser) const {          \
    return sls::hw::parseOpaqueType(*this, parser);                            \
  }                                                                            \
  mlir::Attribute Class::parseAttribute(mlir::DialectAsmParser &parser,        \
                                        mlir::Type type) const {               \
    return sls::hw::parseOpaqueAttr(*this, parser, type);                      \
  }                                                                            \
  void Class::printType(mlir::Type, mlir::DialectAsmPrinter &) const {}        \
  void Class::printAttribute(mlir::Attribute, mlir::DialectAsmPrinter &) const {}
