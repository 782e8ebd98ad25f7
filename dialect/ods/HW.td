// CIRCT's hw dialect: modules, instances, wires and constants.

include "Circt.td"
include "mlir/IR/BuiltinAttributeInterfaces.td"
include "mlir/IR/RegionKindInterface.td"
include "mlir/IR/SymbolInterfaces.td"

def HWDialect : CirctDialect<"hw"> {
  let extraClassDeclaration = OpaqueHooks # [{
    /// Whether a port that is parsed gets a location of its own, or its module's.
    bool locatesPorts = true;
  }];
}

def PortList : ArrayRefParameter<"::sls::hw::Port"> {
  let allocator = "$_dst = ::sls::hw::copyPorts($_allocator, $_self);";
}

def ModuleType : TypeDef<HWDialect, "Module"> {
  let summary = "The ports of a module: `!hw.modty<input a : i1, output o : i1>`";
  let typeName = "hw.modty";
  let parameters = (ins PortList:$ports);
}

def ParamDeclAttr : AttrDef<HWDialect, "ParamDecl", [TypedAttrInterface]> {
  let summary = "A parameter and, optionally, its value";
  let attrName = "hw.param.decl";
  let parameters = (ins "::mlir::StringAttr":$name, "::mlir::Type":$type,
                        "::mlir::Attribute":$value);
}

def ParamList : TypedArrayAttrBase<ParamDeclAttr, "a list of parameters">;
def LocationList : TypedArrayAttrBase<LocationAttr, "a list of locations">;

class HWOp<string mnemonic, list<Trait> traits = []>
    : Op<HWDialect, mnemonic, traits>;

class ModuleLike<string mnemonic, dag own, list<Trait> traits = []>
    : HWOp<mnemonic, traits # [IsolatedFromAbove, Symbol]> {
  let arguments = !con((ins SymbolNameAttr:$sym_name,
                            OptionalAttr<StrAttr>:$sym_visibility,
                            TypeAttrOf<ModuleType>:$module_type,
                            OptionalAttr<DictArrayAttr>:$per_port_attrs,
                            ParamList:$parameters), own);
  let hasCustomAssemblyFormat = 1;
  let hasVerifier = 1;
}

def HWModuleOp : ModuleLike<"module",
    (ins OptionalAttr<LocationList>:$result_locs, OptionalAttr<StrAttr>:$comment),
    [RegionKindInterface, HasOnlyGraphRegion,
     SingleBlockImplicitTerminator<"OutputOp">,
     DeclareOpInterfaceMethods<OpAsmOpInterface, ["getAsmBlockArgumentNames"]>]> {
  let summary = "A module. In its body, uses may precede definitions";
  let regions = (region SizedRegion<1>:$body);
}

def HWModuleExternOp : ModuleLike<"module.extern",
    (ins OptionalAttr<LocationList>:$port_locs, OptionalAttr<StrAttr>:$verilogName)> {
  let summary = "A module defined elsewhere";
  let regions = (region MaxSizedRegion<0>:$body);
}

def OutputOp : HWOp<"output", [Pure, Terminator, HasParent<"HWModuleOp">]> {
  let summary = "The values on a module's output ports";
  let arguments = (ins Variadic<AnyType>:$outputs);
  let builders = [
    OpBuilder<(ins), "build($_builder, $_state, ::mlir::ValueRange());">
  ];
  let assemblyFormat = "attr-dict ($outputs^ `:` type($outputs))?";
  let hasVerifier = 1;
}

def ConstantOp : HWOp<"constant", [Pure, ConstantLike, NamesResults]> {
  let summary = "A constant integer";
  let arguments = (ins SignlessAttr:$value);
  let results = (outs Word:$result);
  let hasCustomAssemblyFormat = 1;
  let hasFolder = 1;
  let hasVerifier = 1;
}

def WireOp : HWOp<"wire", [AllTypesMatch<["input", "result"]>, NamesResults]> {
  let summary = "A name for a value";
  let arguments = (ins AnyType:$input, OptionalAttr<StrAttr>:$name,
                       OptionalAttr<InnerSym>:$inner_sym);
  let results = (outs AnyType:$result);
  let hasCustomAssemblyFormat = 1;
}

def InstanceOp : HWOp<"instance",
    [NamesResults, DeclareOpInterfaceMethods<SymbolUserOpInterface>]> {
  let summary = "A use of another module";
  let arguments = (ins StrAttr:$instanceName, FlatSymbolRefAttr:$moduleName,
                       Variadic<AnyType>:$inputs, StrArrayAttr:$argNames,
                       StrArrayAttr:$resultNames, ParamList:$parameters,
                       OptionalAttr<InnerSym>:$inner_sym, UnitAttr:$doNotPrint);
  let results = (outs Variadic<AnyType>:$outputs);
  let hasCustomAssemblyFormat = 1;
  let hasVerifier = 1;
}
