import ts from "typescript";

const WHOLE = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

/**
 * Writes types by their structure, so that a report changes only when what users see does. Our own named types are
 * written by name, and handed to `onMention` so that the caller can describe them too.
 */
export function createDescriber(checker: ts.TypeChecker, onMention: (symbol: ts.Symbol) => void) {
  const open = new Set<ts.Type>();

  function brief(type: ts.Type, indent: string): string {
    if (checker.isArrayType(type)) {
      const item = brief(argumentsOf(type)[0] as ts.Type, indent);
      return `${type.symbol.name === "ReadonlyArray" ? "readonly " : ""}${/^\w+$|^\{[^|]*\}$/.test(item) ? item : `(${item})`}[]`;
    }
    if (checker.isTupleType(type))
      return `[${argumentsOf(type)
        .map((each) => brief(each, indent))
        .join(", ")}]`;
    const alias = type.aliasSymbol && isOurs(type.aliasSymbol) ? type.aliasSymbol : undefined;
    const name =
      alias ??
      (type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) ? type.symbol : undefined);
    if (!name) return whole(type, indent);
    if (isOurs(name)) onMention(name);
    // zod's own parameters are its business.
    const given = name.name.startsWith("Zod")
      ? []
      : alias
        ? (type.aliasTypeArguments ?? [])
        : argumentsOf(type);
    return given.length ? `${name.name}<${given.map((each) => brief(each, indent)).join(", ")}>` : name.name;
  }

  function whole(type: ts.Type, indent = ""): string {
    if (open.has(type)) return "(itself)";
    open.add(type);
    try {
      if (type.isUnion()) {
        const parts = type.types
          .map((each) => brief(each, indent))
          .map((text) => (text.startsWith("(") && text.includes("=>") ? `(${text})` : text));
        const isBoolean = parts.includes("true") && parts.includes("false");
        return [
          ...new Set(parts.map((part) => (isBoolean && /^(true|false)$/.test(part) ? "boolean" : part))),
        ]
          .sort()
          .join(" | ");
      }
      const isPlain = type.isIntersection() ? type.types.every(isObject) : isObject(type);
      if (isPlain) return members(type, indent);
      if (type.isIntersection()) return type.types.map((each) => brief(each, indent)).join(" & ");
      return checker.typeToString(type, undefined, WHOLE | ts.TypeFormatFlags.InTypeAlias);
    } finally {
      open.delete(type);
    }
  }

  function members(type: ts.Type, indent: string): string {
    const inner = `${indent}  `;
    const calls = type.getCallSignatures().map((each) => signature(each, inner));
    const lines = [
      ...type
        .getConstructSignatures()
        .filter((each) => !isHidden(each.declaration))
        .map((each) => `new ${signature(each, inner)}`),
      ...checker
        .getIndexInfosOfType(type)
        .map((each) => `[${brief(each.keyType, inner)}]: ${brief(each.type, inner)}`),
      ...type
        .getProperties()
        .filter(isShown)
        .map((each) => property(each, inner))
        .sort(),
    ];
    if (calls.length === 1 && !lines.length)
      return signature(type.getCallSignatures()[0] as ts.Signature, indent);
    if (calls.length + lines.length === 0)
      return checker.typeToString(type, undefined, WHOLE | ts.TypeFormatFlags.InTypeAlias);
    return `{\n${[...calls, ...lines].map((line) => `${inner}${line}\n`).join("")}${indent}}`;
  }

  function property(symbol: ts.Symbol, indent: string): string {
    const declaration = symbol.valueDeclaration;
    const isOptional =
      symbol.flags & ts.SymbolFlags.Optional ||
      (declaration && ts.isParameter(declaration) && checker.isOptionalParameter(declaration));
    const text = brief(checker.getTypeOfSymbol(symbol), indent);
    const rest = declaration && ts.isParameter(declaration) && declaration.dotDotDotToken ? "..." : "";
    const name = symbol.name.replace(/^__\d+$/, "options").replace(/^__@(\w+)@\d+$/, "[$1]");
    return isOptional
      ? `${name}?: ${text.replace(/ \| undefined$|^undefined \| /, "")}`
      : `${rest}${name}: ${text}`;
  }

  function signature(each: ts.Signature, indent: string): string {
    const generics = each.typeParameters?.map((type) => type.symbol.name).join(", ");
    const parameters = each.parameters.map((parameter) => property(parameter, indent)).join(", ");
    return `${generics ? `<${generics}>` : ""}(${parameters}) => ${brief(each.getReturnType(), indent)}`;
  }

  function argumentsOf(type: ts.Type): readonly ts.Type[] {
    const { target } = type as ts.TypeReference;
    return target
      ? checker.getTypeArguments(type as ts.TypeReference).slice(0, target.typeParameters?.length ?? 0)
      : [];
  }

  return { brief: (type: ts.Type) => brief(type, ""), whole };
}

function isOurs(symbol: ts.Symbol): boolean {
  return symbol.declarations?.every((each) => !each.getSourceFile().isDeclarationFile) ?? false;
}

function isObject(type: ts.Type): boolean {
  return Boolean(type.flags & ts.TypeFlags.Object);
}

function isShown(symbol: ts.Symbol): boolean {
  const isInherited = symbol.valueDeclaration?.getSourceFile().fileName.includes("node_modules/");
  const isInternal = symbol.getJsDocTags().some(({ name }) => name === "internal");
  return (
    !isInherited &&
    !isInternal &&
    !/^#|^__#|^prototype$/.test(symbol.name) &&
    !isHidden(symbol.valueDeclaration)
  );
}

function isHidden(declaration: ts.Declaration | undefined): boolean {
  return declaration !== undefined && Boolean(ts.getCombinedModifierFlags(declaration) & HIDDEN);
}
