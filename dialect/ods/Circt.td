// What the declarations of CIRCT's dialects have in common.
//
// They give the syntax of the ops that real designs use, and enough checks for
// the passes to rely on. Op, attribute and operand names are CIRCT's, because
// they are the file format. Everything undeclared stays opaque.

#ifndef SLS_CIRCT_TD
#define SLS_CIRCT_TD

include "mlir/IR/AttrTypeBase.td"
include "mlir/IR/OpAsmInterface.td"
include "mlir/IR/OpBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

defvar OpaqueHooks = [{
  ::mlir::Type parseType(::mlir::DialectAsmParser &) const override;
  void printType(::mlir::Type, ::mlir::DialectAsmPrinter &) const override;
  ::mlir::Attribute parseAttribute(::mlir::DialectAsmParser &,
                                   ::mlir::Type) const override;
  void printAttribute(::mlir::Attribute,
                      ::mlir::DialectAsmPrinter &) const override;
}];

class CirctDialect<string prefix> : Dialect {
  let name = prefix;
  let cppNamespace = "::sls::" # prefix;
  let extraClassDeclaration = OpaqueHooks;
}

def Word : Type<CPred<"::sls::hw::isWord($_self)">, "a signless integer">;

def Clock : Type<CPred<"$_self == ::sls::seq::clockType($_self.getContext())">,
                 "!seq.clock">,
            BuildableType<"::sls::seq::clockType($_builder.getContext())">;

def InnerSym : Attr<CPred<"::sls::hw::isInnerSym($_self)">, "an inner symbol"> {
  let storageType = "::mlir::Attribute";
  let returnType = "::mlir::Attribute";
  let convertFromStorage = "$_self";
}

def SignlessAttr
    : Attr<CPred<"::sls::hw::isSignlessAttr($_self)">, "a signless integer"> {
  let storageType = "::mlir::IntegerAttr";
  let returnType = "::llvm::APInt";
  let convertFromStorage = "$_self.getValue()";
}

defvar NamesResults =
    DeclareOpInterfaceMethods<OpAsmOpInterface, ["getAsmResultNames"]>;

#endif
