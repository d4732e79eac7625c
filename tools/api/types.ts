import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import ts from "typescript";
import { INTERNAL } from "../imports/rules.mjs";
import { ROOT } from "../tasks/workspace.mjs";
import { createDescriber } from "./describe-type.ts";

/** The functions through which commands print JSON, and which of their arguments it is. */
const PRINTERS: Record<string, number> = { printResult: 1, printJson: 0, show: 1 };
const COMMAND_FOLDERS = ["apps/cli/src/commands", "apps/cli/src/views", "packages/workflow/src/command"];

export const PACKAGES = readdirSync(join(ROOT, "packages")).filter((name) => !INTERNAL.test(`@hpc/${name}`));

export function loadProgram(): ts.Program {
  const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  return ts.createProgram(fileNames, options);
}

/** What each public entry point of a package exports. */
export function packageReport(program: ts.Program, name: string): string {
  const { declare, mentioned } = createWriter(program);
  const sections = entriesOf(program, name).map(({ path, exports }) =>
    section(
      path,
      exports.flatMap(({ label, symbol }) => {
        const [, home] =
          /\/packages\/(\w+)\/src\//.exec(symbol.declarations?.[0]?.getSourceFile().fileName ?? "") ?? [];
        return home === name ? declare(label, symbol) : `${label}, from @hpc/${home}`;
      }),
    ),
  );
  return [...sections, ...mentioned()].join("\n");
}

/** What the commands print with `--json`, by their files. */
export function jsonReport(program: ts.Program): string {
  const { brief, mentioned } = createWriter(program);
  const checker = program.getTypeChecker();
  const printed = new Set<string>();
  for (const file of program.getSourceFiles()) {
    const path = relative(ROOT, file.fileName);
    if (!COMMAND_FOLDERS.some((folder) => path.startsWith(folder))) continue;
    const label = path.replace(/^.*\/src\/(commands\/)?|\.ts$/g, "");
    file.forEachChild(function visit(node) {
      const value = ts.isCallExpression(node) && node.arguments[PRINTERS[node.expression.getText()] ?? -1];
      if (value) {
        const type = checker.getTypeAtLocation(value);
        printed.add(`${label}: ${brief((type.isTypeParameter() && type.getConstraint()) || type)}`);
      }
      node.forEachChild(visit);
    });
  }
  return [section("JSON", [...printed].sort()), ...mentioned()].join("\n");
}

/** `mentioned` describes the types that were named on the way, and that no package's report holds. */
function createWriter(program: ts.Program) {
  const checker = program.getTypeChecker();
  const entries = PACKAGES.flatMap((name) => entriesOf(program, name));
  const exported = new Set(entries.flatMap(({ exports }) => exports.map(({ symbol }) => symbol)));
  const unexported = new Set<ts.Symbol>();
  const { brief, whole } = createDescriber(
    checker,
    (symbol) => exported.has(symbol) || unexported.add(symbol),
  );

  function declare(label: string, symbol: ts.Symbol, kinds = symbol.flags): string[] {
    const [value, type] = [checker.getTypeOfSymbol(symbol), checker.getDeclaredTypeOfSymbol(symbol)];
    const isClass = symbol.flags & ts.SymbolFlags.Class;
    const parameters = (symbol.declarations?.at(-1) as ts.InterfaceDeclaration | undefined)?.typeParameters;
    const generics = parameters ? `<${parameters.map((each) => each.getText()).join(", ")}>` : "";
    const base = isClass ? type.getBaseTypes()?.[0] : undefined;
    return [
      ...(kinds & ts.SymbolFlags.Value ? [`const ${label}: ${isClass ? whole(value) : brief(value)}`] : []),
      ...(kinds & ts.SymbolFlags.Type
        ? [`type ${label}${generics} = ${base ? `${brief(base)} & ` : ""}${whole(type)}`]
        : []),
    ];
  }

  function mentioned(): string[] {
    const found: string[] = [];
    for (const symbol of unexported) found.push(...declare(symbol.name, symbol, ts.SymbolFlags.Interface));
    return found.length ? [section("Mentioned, and not exported", found.sort())] : [];
  }

  return { brief, declare, mentioned };
}

export function section(title: string, entries: readonly string[]): string {
  return `# ${title}\n\n${entries.map((entry) => `${entry}\n`).join("")}`;
}

function entriesOf(program: ts.Program, name: string) {
  const checker = program.getTypeChecker();
  const folder = join(ROOT, "packages", name);
  const manifest: { exports: Record<string, { types?: string }> } = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  return Object.entries(manifest.exports).flatMap(([subpath, { types }]) => {
    const path = `@hpc/${name}${subpath.slice(1)}`;
    if (INTERNAL.test(path)) return [];
    const file =
      types && program.getSourceFile(join(folder, types.replace("dist/", "src/").replace(".d.ts", ".ts")));
    const module = file && checker.getSymbolAtLocation(file);
    if (!module) return [];
    const exports = checker.getExportsOfModule(module).map((each) => ({
      label: each.name,
      symbol: each.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each,
    }));
    return [{ path, exports: exports.sort((a, b) => (a.label < b.label ? -1 : 1)) }];
  });
}
