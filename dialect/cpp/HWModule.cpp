// The hw ops that have ports: modules, their outputs and their instances.

#include "HW.h"

using namespace mlir;
using namespace sls::hw;

static const StringRef directionNames[] = {"in", "out", "inout"};

static SmallVector<Port> portsOf(ModuleType type, bool outputs) {
  return llvm::filter_to_vector(
      type.getPorts(), [&](Port port) { return port.isOutput() == outputs; });
}

/// Checks that `types` are those of the values that stand for `ports`.
static LogicalResult matchPorts(Operation *op, StringRef what, TypeRange types,
                                ArrayRef<Port> ports) {
  if (types.size() != ports.size())
    return op->emitOpError("has ") << types.size() << ' ' << what
                                   << ", but the module declares " << ports.size();
  for (auto [type, port] : llvm::zip(types, ports))
    if (type != port.valueType())
      return op->emitOpError("gives port ")
             << StringAttr::get(op->getContext(), port.name) << " the type "
             << type << ", but it is declared as " << port.valueType();
  return success();
}

// hw.module and hw.module.extern

namespace {
struct Signature {
  SmallVector<Port> ports;
  llvm::BumpPtrAllocator names;
  SmallVector<OpAsmParser::Argument> arguments;
  SmallVector<Attribute> attributes;
  /// One for each port that is not a block argument.
  SmallVector<Attribute> locations;
  bool hasAttributes = false;
  bool hasLocations = false;
};
} // namespace

static ParseResult parsePort(OpAsmParser &parser, Signature &signature,
                             bool hasBody) {
  SMLoc place = parser.getCurrentLocation();
  StringRef keyword;
  if (failed(parser.parseOptionalKeyword(&keyword, directionNames)))
    return parser.emitError(place, "expected a port: 'in %name : type', "
                                   "'out name : type' or 'inout %name : type'");
  Port port;
  port.direction = Direction(llvm::find(directionNames, keyword) - directionNames);

  OpAsmParser::Argument argument;
  std::string name;
  if (port.isOutput()) {
    if (parser.parseKeywordOrString(&name))
      return failure();
  } else {
    if (parser.parseOperand(argument.ssaName, /*allowResultNumber=*/false))
      return failure();
    if (failed(parser.parseOptionalKeywordOrString(&name)))
      name = nameFromSSA(argument.ssaName.name).str();
  }
  port.name = StringRef(name).copy(signature.names);

  NamedAttrList attributes;
  if (parser.parseColonType(port.type) ||
      parser.parseOptionalAttrDict(attributes) ||
      parser.parseOptionalLocationSpecifier(argument.sourceLoc))
    return failure();

  signature.ports.push_back(port);
  signature.hasAttributes |= !attributes.empty();
  signature.attributes.push_back(attributes.getDictionary(parser.getContext()));
  if (hasBody && !port.isOutput()) {
    argument.type = port.valueType();
    signature.arguments.push_back(argument);
    return success();
  }
  // The parser resolves an alias defined further down only on ops and block
  // arguments. Anywhere else its placeholder must not be kept.
  bool known = argument.sourceLoc && !isa<OpaqueLoc>(*argument.sourceLoc);
  signature.hasLocations |= known;
  signature.locations.push_back(
      known ? *argument.sourceLoc : parser.getBuilder().getUnknownLoc());
  return success();
}

static ParseResult parseModule(OpAsmParser &parser, OperationState &state,
                               bool hasBody) {
  Builder &builder = parser.getBuilder();
  (void)impl::parseOptionalVisibilityKeyword(parser, state.attributes);
  StringAttr name;
  Signature signature;
  if (parser.parseSymbolName(name, "sym_name", state.attributes) ||
      parseParameters(parser, state) ||
      parser.parseCommaSeparatedList(
          AsmParser::Delimiter::Paren,
          [&] { return parsePort(parser, signature, hasBody); },
          " in the port list") ||
      parser.parseOptionalAttrDictWithKeyword(state.attributes))
    return failure();

  state.addAttribute("module_type", TypeAttr::get(ModuleType::get(
                                        parser.getContext(), signature.ports)));
  if (signature.hasAttributes)
    state.addAttribute("per_port_attrs",
                       builder.getArrayAttr(signature.attributes));
  if (signature.hasLocations)
    state.addAttribute(hasBody ? "result_locs" : "port_locs",
                       builder.getArrayAttr(signature.locations));

  Region *body = state.addRegion();
  if (!hasBody)
    return success();
  if (!cast<HWDialect>(state.name.getDialect())->locatesPorts)
    for (OpAsmParser::Argument &argument : signature.arguments)
      argument.sourceLoc = argument.sourceLoc.value_or(state.location);
  if (parser.parseRegion(*body, signature.arguments))
    return failure();
  HWModuleOp::ensureTerminator(*body, builder, state.location);
  return success();
}

/// An extern module has no values, so its port names are spelled as if it did.
static void printExternInput(OpAsmPrinter &p, StringRef name, size_t index) {
  auto plain = [](char c) { return llvm::isAlnum(c) || c == '_' || c == '.'; };
  if (!nameFromSSA(name).empty() && llvm::all_of(name, plain)) {
    p << '%' << name;
    return;
  }
  p << '%' << index << ' ';
  p.printString(name);
}

template <typename Op>
static void printModule(OpAsmPrinter &p, Op op, ArrayAttr locations) {
  p << ' ';
  if (std::optional<StringRef> visibility = op.getSymVisibility())
    p << *visibility << ' ';
  p.printSymbolName(op.getSymName());
  printParameters(p, op.getParameters());

  Region &body = op->getRegion(0);
  ArrayAttr attributes = op.getPerPortAttrsAttr();
  size_t arguments = 0, others = 0;
  p << '(';
  for (auto [index, port] : llvm::enumerate(op.getModuleType().getPorts())) {
    p << (index ? ", " : "") << directionNames[int(port.direction)] << ' ';
    std::optional<Location> location;
    if (port.isOutput() || body.empty()) {
      if (port.isOutput())
        p.printKeywordOrString(port.name);
      else
        printExternInput(p, port.name, index);
      if (locations && others < locations.size())
        location = cast<LocationAttr>(locations[others++]);
    } else {
      BlockArgument argument = body.getArgument(arguments++);
      p << argument;
      if (!ssaSpells(p, argument, port.name)) {
        p << ' ';
        p.printString(port.name);
      }
      location = argument.getLoc();
    }
    p << " : " << port.type;
    if (attributes && !attributes.empty())
      p.printOptionalAttrDict(cast<DictionaryAttr>(attributes[index]).getValue());
    if (location && !isa<UnknownLoc>(*location))
      p.printOptionalLocationSpecifier(*location);
  }
  p << ')';

  SmallVector<StringRef> elided = {
      "sym_name",   "sym_visibility", "module_type",
      "parameters", "per_port_attrs", body.empty() ? "port_locs" : "result_locs"};
  auto comment = op->template getAttrOfType<StringAttr>("comment");
  if (!body.empty() && comment && comment.empty())
    elided.push_back("comment");
  p.printOptionalAttrDictWithKeyword(op->getAttrs(), elided);

  if (!body.empty()) {
    p << ' ';
    p.printRegion(body, /*printEntryBlockArgs=*/false);
  }
}

template <typename Op> static LogicalResult verifyPortAttributes(Op op) {
  ArrayAttr attributes = op.getPerPortAttrsAttr();
  if (attributes && !attributes.empty() &&
      attributes.size() != op.getModuleType().getPorts().size())
    return op.emitOpError("needs one entry of 'per_port_attrs' for each port");
  return success();
}

ParseResult HWModuleOp::parse(OpAsmParser &parser, OperationState &state) {
  return parseModule(parser, state, /*hasBody=*/true);
}

void HWModuleOp::print(OpAsmPrinter &p) {
  printModule(p, *this, getResultLocsAttr());
}

LogicalResult HWModuleOp::verify() {
  if (failed(verifyPortAttributes(*this)))
    return failure();
  return matchPorts(*this, "block arguments",
                    getRegion().front().getArgumentTypes(),
                    portsOf(getModuleType(), /*outputs=*/false));
}

void HWModuleOp::getAsmBlockArgumentNames(Region &region,
                                          OpAsmSetValueNameFn setName) {
  for (auto [argument, port] :
       llvm::zip(region.getArguments(), portsOf(getModuleType(), false)))
    setName(argument, port.name);
}

ParseResult HWModuleExternOp::parse(OpAsmParser &parser, OperationState &state) {
  return parseModule(parser, state, /*hasBody=*/false);
}

void HWModuleExternOp::print(OpAsmPrinter &p) {
  printModule(p, *this, getPortLocsAttr());
}

LogicalResult HWModuleExternOp::verify() { return verifyPortAttributes(*this); }

// hw.output

LogicalResult OutputOp::verify() {
  auto module = cast<HWModuleOp>((*this)->getParentOp());
  return matchPorts(*this, "outputs", getOperandTypes(),
                    portsOf(module.getModuleType(), /*outputs=*/true));
}

// hw.instance

ParseResult InstanceOp::parse(OpAsmParser &parser, OperationState &state) {
  Builder &builder = parser.getBuilder();
  SmallVector<Attribute> inputNames, outputNames;
  auto parsePortName = [&](SmallVector<Attribute> &names) -> ParseResult {
    std::string name;
    if (parser.parseKeywordOrString(&name))
      return failure();
    names.push_back(builder.getStringAttr(name));
    return parser.parseColon();
  };
  auto parseInput = [&]() -> ParseResult {
    OpAsmParser::UnresolvedOperand operand;
    Type type;
    return failure(parsePortName(inputNames) || parser.parseOperand(operand) ||
                   parser.parseColonType(type) ||
                   parser.resolveOperand(operand, type, state.operands));
  };
  auto parseOutput = [&]() -> ParseResult {
    return failure(parsePortName(outputNames) ||
                   parser.parseType(state.types.emplace_back()));
  };

  std::string name;
  StringAttr module;
  if (parser.parseString(&name) || parseInnerSym(parser, state) ||
      parser.parseSymbolName(module) || parseParameters(parser, state) ||
      parser.parseCommaSeparatedList(AsmParser::Delimiter::Paren, parseInput) ||
      parser.parseArrow() ||
      parser.parseCommaSeparatedList(AsmParser::Delimiter::Paren, parseOutput))
    return failure();
  state.addAttribute("instanceName", builder.getStringAttr(name));
  state.addAttribute("moduleName", FlatSymbolRefAttr::get(module));
  state.addAttribute("argNames", builder.getArrayAttr(inputNames));
  state.addAttribute("resultNames", builder.getArrayAttr(outputNames));
  return parser.parseOptionalAttrDict(state.attributes);
}

void InstanceOp::print(OpAsmPrinter &p) {
  auto printPorts = [&](ArrayAttr names, ValueRange values, bool withValues) {
    p << '(';
    llvm::interleaveComma(llvm::zip(names, values), p, [&](auto port) {
      auto [name, value] = port;
      p.printKeywordOrString(cast<StringAttr>(name).getValue());
      if (withValues)
        p << ": " << value;
      p << ": " << value.getType();
    });
    p << ')';
  };
  p << ' ' << getInstanceNameAttr();
  printInnerSym(p, getInnerSymAttr());
  p << ' ' << getModuleNameAttr();
  printParameters(p, getParameters());
  printPorts(getArgNames(), getInputs(), true);
  p << " -> ";
  printPorts(getResultNames(), getOutputs(), false);
  p.printOptionalAttrDict((*this)->getAttrs(),
                          {"instanceName", "inner_sym", "moduleName",
                           "parameters", "argNames", "resultNames"});
}

LogicalResult InstanceOp::verify() {
  if (getArgNames().size() != getNumOperands() ||
      getResultNames().size() != getNumResults())
    return emitOpError("needs one name for each operand and each result");
  return success();
}

LogicalResult InstanceOp::verifySymbolUses(SymbolTableCollection &tables) {
  auto top = (*this)->getParentOfType<ModuleOp>();
  Operation *target = tables.lookupSymbolIn(top, getModuleNameAttr());
  if (!target)
    return emitOpError("refers to an unknown module, ") << getModuleNameAttr();

  auto typeAttr = target->getAttrOfType<TypeAttr>("module_type");
  auto type = typeAttr ? dyn_cast<ModuleType>(typeAttr.getValue()) : nullptr;
  if (!type)
    return emitOpError("refers to ") << getModuleNameAttr() << ", not a module";
  // Port types may depend on parameters, which only CIRCT evaluates.
  if (!getParameters().empty())
    return success();

  for (bool outputs : {false, true}) {
    SmallVector<Port> ports = portsOf(type, outputs);
    TypeRange types = outputs ? TypeRange(getOutputs()) : TypeRange(getInputs());
    if (failed(matchPorts(*this, outputs ? "outputs" : "inputs", types, ports)))
      return failure();
    for (auto [name, port] :
         llvm::zip(outputs ? getResultNames() : getArgNames(), ports))
      if (cast<StringAttr>(name).getValue() != port.name)
        return emitOpError("names a port ")
               << name << " where the module has "
               << StringAttr::get(getContext(), port.name);
  }
  return success();
}

void InstanceOp::getAsmResultNames(OpAsmSetValueNameFn setName) {
  for (auto [value, name] : llvm::zip(getOutputs(), getResultNames()))
    setName(value,
            (getInstanceName() + "." + cast<StringAttr>(name).getValue()).str());
}
