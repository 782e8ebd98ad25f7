// The hw dialect: its types and attributes, constants and wires.

#include "HW.h"

using namespace mlir;
using namespace sls::hw;

#include "HWDialect.cpp.inc"
#define GET_TYPEDEF_CLASSES
#include "HWTypes.cpp.inc"
#define GET_ATTRDEF_CLASSES
#include "HWAttrs.cpp.inc"
#define GET_OP_CLASSES
#include "HWOps.cpp.inc"

extern "C" {
MLIR_DEFINE_CAPI_DIALECT_REGISTRATION(HW, hw, HWDialect)
}

void HWDialect::initialize() {
  allowUnknownOperations();
  allowUnknownTypes();
  addTypes<ModuleType>();
  addAttributes<ParamDeclAttr>();
  addOperations<
#define GET_OP_LIST
#include "HWOps.cpp.inc"
      >();
}

template <typename T> static std::string textOf(T item) {
  std::string text;
  llvm::raw_string_ostream(text) << item;
  return text;
}

// Types

std::optional<uint64_t> sls::hw::widthOf(Type type) {
  if (auto integer = dyn_cast<IntegerType>(type))
    return integer.getWidth();
  auto opaque = dyn_cast<OpaqueType>(type);
  if (!opaque || !opaque.getTypeData().starts_with("typealias<"))
    return std::nullopt;
  StringRef last = opaque.getTypeData().rsplit(',').second.trim(" >");
  uint32_t width;
  if (!last.consume_front("i") || last.getAsInteger(10, width))
    return std::nullopt;
  return width;
}

bool sls::hw::isWord(Type type) {
  auto opaque = dyn_cast<OpaqueType>(type);
  if (!opaque)
    return type.isSignlessInteger();
  StringRef text = opaque.getTypeData();
  return text.starts_with("int<") || text.starts_with("typealias<");
}

Type sls::hw::wrap(StringRef dialect, StringRef name, Type element) {
  std::string text = textOf(element);
  StringRef inner = text;
  if (dialect == "hw")
    inner.consume_front("!hw.");
  return OpaqueType::get(StringAttr::get(element.getContext(), dialect),
                         (name + "<" + inner + ">").str());
}

Type sls::hw::parseOpaqueType(const Dialect &dialect, DialectAsmParser &parser) {
  return OpaqueType::get(
      StringAttr::get(dialect.getContext(), dialect.getNamespace()),
      parser.getFullSymbolSpec());
}

ArrayRef<Port> sls::hw::copyPorts(TypeStorageAllocator &allocator,
                                  ArrayRef<Port> ports) {
  auto *copies = static_cast<Port *>(
      allocator.allocate(ports.size() * sizeof(Port), alignof(Port)));
  for (auto [index, port] : llvm::enumerate(ports))
    new (copies + index)
        Port{allocator.copyInto(port.name), port.type, port.direction};
  return {copies, ports.size()};
}

static const StringRef directionNames[] = {"input", "output", "inout"};

Type HWDialect::parseType(DialectAsmParser &parser) const {
  if (failed(parser.parseOptionalKeyword("modty")))
    return parseOpaqueType(*this, parser);

  SmallVector<Port> ports;
  llvm::BumpPtrAllocator names;
  auto parsePort = [&]() -> ParseResult {
    SMLoc place = parser.getCurrentLocation();
    StringRef keyword;
    std::string name;
    Type type;
    if (parser.parseKeyword(&keyword) || parser.parseKeywordOrString(&name) ||
        parser.parseColonType(type))
      return failure();
    const StringRef *found = llvm::find(directionNames, keyword);
    if (found == std::end(directionNames))
      return parser.emitError(place, "expected 'input', 'output' or 'inout'");
    ports.push_back({StringRef(name).copy(names), type,
                     Direction(found - directionNames)});
    return success();
  };
  if (parser.parseCommaSeparatedList(AsmParser::Delimiter::LessGreater,
                                     parsePort))
    return {};
  return ModuleType::get(getContext(), ports);
}

void HWDialect::printType(Type type, DialectAsmPrinter &p) const {
  p << "modty<";
  llvm::interleaveComma(cast<ModuleType>(type).getPorts(), p, [&](Port port) {
    p << directionNames[int(port.direction)] << ' ';
    p.printKeywordOrString(port.name);
    p << " : " << port.type;
  });
  p << '>';
}

// Attributes

bool sls::hw::isSignlessAttr(Attribute attribute) {
  auto integer = dyn_cast<IntegerAttr>(attribute);
  return integer && integer.getType().isSignlessInteger();
}

Attribute sls::hw::parseOpaqueAttr(const Dialect &dialect,
                                   DialectAsmParser &parser, Type type) {
  MLIRContext *context = dialect.getContext();
  return OpaqueAttr::get(StringAttr::get(context, dialect.getNamespace()),
                         parser.getFullSymbolSpec(),
                         type ? type : NoneType::get(context));
}

/// `name: type`, then an optional `= value`.
static ParamDeclAttr parseParameter(AsmParser &parser) {
  std::string name;
  Type type;
  Attribute value;
  if (parser.parseKeywordOrString(&name) || parser.parseColonType(type) ||
      (succeeded(parser.parseOptionalEqual()) &&
       parser.parseAttribute(value, type)))
    return {};
  MLIRContext *context = parser.getContext();
  return ParamDeclAttr::get(context, StringAttr::get(context, name), type,
                            value);
}

static void printTypeAndValue(AsmPrinter &p, ParamDeclAttr parameter) {
  p << ": " << parameter.getType();
  if (Attribute value = parameter.getValue()) {
    p << " = ";
    p.printAttributeWithoutType(value);
  }
}

Attribute HWDialect::parseAttribute(DialectAsmParser &parser, Type type) const {
  if (failed(parser.parseOptionalKeyword("param.decl")))
    return parseOpaqueAttr(*this, parser, type);
  if (parser.parseLess())
    return {};
  ParamDeclAttr parameter = parseParameter(parser);
  return parameter && succeeded(parser.parseGreater()) ? parameter : Attribute();
}

void HWDialect::printAttribute(Attribute attribute, DialectAsmPrinter &p) const {
  auto parameter = cast<ParamDeclAttr>(attribute);
  p << "param.decl<" << parameter.getName();
  printTypeAndValue(p, parameter);
  p << '>';
}

ParseResult sls::hw::parseParameters(OpAsmParser &parser,
                                     OperationState &state) {
  SmallVector<Attribute> parameters;
  if (parser.parseCommaSeparatedList(
          AsmParser::Delimiter::OptionalLessGreater, [&]() -> ParseResult {
            return success(bool(parameters.emplace_back(parseParameter(parser))));
          }))
    return failure();
  state.addAttribute("parameters", parser.getBuilder().getArrayAttr(parameters));
  return success();
}

void sls::hw::printParameters(OpAsmPrinter &p, ArrayAttr parameters) {
  if (parameters.empty())
    return;
  p << '<';
  llvm::interleaveComma(parameters.getAsRange<ParamDeclAttr>(), p,
                        [&](ParamDeclAttr parameter) {
                          p.printKeywordOrString(parameter.getName().getValue());
                          printTypeAndValue(p, parameter);
                        });
  p << '>';
}

// Inner symbols and names

static constexpr StringLiteral innerSymPrefix = "innerSym";

bool sls::hw::isInnerSym(Attribute attribute) {
  auto opaque = dyn_cast<OpaqueAttr>(attribute);
  return opaque && opaque.getAttrData().starts_with(innerSymPrefix);
}

ParseResult sls::hw::parseInnerSym(OpAsmParser &parser, OperationState &state) {
  if (failed(parser.parseOptionalKeyword("sym")))
    return success();

  std::string text = innerSymPrefix.str();
  StringAttr name;
  // `<@name,field,visibility>` names one field of an aggregate.
  auto parseField = [&]() -> ParseResult {
    uint64_t field;
    StringRef visibility;
    if (parser.parseLess() || parser.parseSymbolName(name) ||
        parser.parseComma() || parser.parseInteger(field) ||
        parser.parseComma() || parser.parseKeyword(&visibility) ||
        parser.parseGreater())
      return failure();
    text += (Twine(text.back() == '[' ? "<" : ", <") +
             textOf(FlatSymbolRefAttr::get(name)) + "," + Twine(field) + "," +
             visibility + ">")
                .str();
    return success();
  };
  if (succeeded(parser.parseOptionalSymbolName(name))) {
    text += textOf(FlatSymbolRefAttr::get(name));
  } else {
    text += '[';
    if (parser.parseCommaSeparatedList(AsmParser::Delimiter::Square, parseField))
      return failure();
    text += ']';
  }
  Builder &builder = parser.getBuilder();
  state.addAttribute("inner_sym", OpaqueAttr::get(builder.getStringAttr("hw"),
                                                  text, builder.getNoneType()));
  return success();
}

void sls::hw::printInnerSym(OpAsmPrinter &p, Attribute symbol) {
  if (auto opaque = dyn_cast_or_null<OpaqueAttr>(symbol))
    p << " sym " << opaque.getAttrData().drop_front(innerSymPrefix.size());
}

StringRef sls::hw::nameFromSSA(StringRef ssaName) {
  ssaName.consume_front("%");
  return ssaName.empty() || llvm::isDigit(ssaName.front()) ? "" : ssaName;
}

bool sls::hw::ssaSpells(OpAsmPrinter &p, Value value, StringRef name) {
  SmallString<32> text;
  llvm::raw_svector_ostream stream(text);
  p.printOperand(value, stream);
  return nameFromSSA(text) == name;
}

ParseResult sls::hw::parseName(OpAsmParser &parser, OperationState &state) {
  std::string name = nameFromSSA(parser.getResultName(0).first).str();
  if (succeeded(parser.parseOptionalKeyword("name")) &&
      parser.parseString(&name))
    return failure();
  state.addAttribute("name", parser.getBuilder().getStringAttr(name));
  return success();
}

void sls::hw::printName(OpAsmPrinter &p, Value value, StringAttr name) {
  if (name && !ssaSpells(p, value, name.getValue()))
    p << " name " << name;
}

void sls::hw::suggestName(OpAsmSetValueNameFn setName, Value value,
                          StringAttr name) {
  if (name && !name.empty())
    setName(value, name.getValue());
}

// hw.constant

ParseResult ConstantOp::parse(OpAsmParser &parser, OperationState &state) {
  IntegerAttr value;
  if (parser.parseAttribute(value, "value", state.attributes))
    return failure();
  state.addTypes(value.getType());
  return parser.parseOptionalAttrDict(state.attributes);
}

void ConstantOp::print(OpAsmPrinter &p) {
  // Spelled out, because MLIR leaves the type off an i64 in some positions.
  p << ' ';
  // MLIR's conversion to digits takes quadratic time.
  if (APInt value = getValue(); value.getSignificantBits() > 4096) {
    p << "0x";
    ArrayRef<uint64_t> words(value.getRawData(), value.getActiveWords());
    for (uint64_t word : llvm::reverse(words))
      p << llvm::utohexstr(word, /*LowerCase=*/false, /*Width=*/16);
  } else {
    p.printAttributeWithoutType(getValueAttr());
  }
  if (!getType().isInteger(1))
    p << " : " << getType();
  p.printOptionalAttrDict((*this)->getAttrs(), {"value"});
}

LogicalResult ConstantOp::verify() {
  if (getValueAttr().getType() != getType())
    return emitOpError("has a value of type ")
           << getValueAttr().getType() << " but a result of type " << getType();
  return success();
}

OpFoldResult ConstantOp::fold(FoldAdaptor) { return getValueAttr(); }

void ConstantOp::getAsmResultNames(OpAsmSetValueNameFn setName) {
  APInt value = getValue();
  if (value.getBitWidth() == 1)
    return setName(getResult(), value.isOne() ? "true" : "false");
  SmallString<32> name("c");
  if (value.getBitWidth() == 0)
    name += '0';
  else if (value.getSignificantBits() <= 128)
    value.toStringSigned(name);
  setName(getResult(), (name + "_i" + Twine(value.getBitWidth())).str());
}

// hw.wire

ParseResult WireOp::parse(OpAsmParser &parser, OperationState &state) {
  OpAsmParser::UnresolvedOperand input;
  Type type;
  if (parser.parseOperand(input) || parseInnerSym(parser, state) ||
      parseName(parser, state) ||
      parser.parseOptionalAttrDict(state.attributes) ||
      parser.parseColonType(type))
    return failure();
  state.addTypes(type);
  return parser.resolveOperand(input, type, state.operands);
}

void WireOp::print(OpAsmPrinter &p) {
  p << ' ' << getInput();
  printInnerSym(p, getInnerSymAttr());
  printName(p, getResult(), getNameAttr());
  p.printOptionalAttrDict((*this)->getAttrs(), {"inner_sym", "name"});
  p << " : " << getType();
}

void WireOp::getAsmResultNames(OpAsmSetValueNameFn setName) {
  suggestName(setName, getResult(), getNameAttr());
}
