import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

/**
 * @typedef {{ file: string, line: number, specifier: string }} Import
 * @typedef {object} Package
 * @property {string} folder Such as `packages/core`.
 * @property {string} name Such as `@hpc/core`.
 * @property {string[]} dependencies Those that its users install.
 * @property {Record<string, string>} ranges The version range of each of those.
 * @property {string[]} devDependencies
 * @property {Import[]} imports Those of its source, without the tests.
 */

const SOURCE = /(?<!\.test)\.[cm]?[jt]sx?$/;
const TEST_FOLDER = /(^|\/)(test|testing|fixtures)\//;

/**
 * @param {string} root
 * @returns {Package[]}
 */
export function readWorkspace(root) {
  return ["packages", "apps"]
    .flatMap((group) => list(join(root, group)).map((name) => `${group}/${name}`))
    .filter((folder) => existsSync(join(root, folder, "package.json")))
    .map((folder) => {
      const manifest = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
      const { name, dependencies, peerDependencies, optionalDependencies, devDependencies } = manifest;
      const ranges = { ...dependencies, ...peerDependencies, ...optionalDependencies };
      return {
        folder,
        name,
        dependencies: Object.keys(ranges),
        ranges,
        devDependencies: Object.keys({ ...devDependencies }),
        imports: list(join(root, folder, "src"), true)
          .filter((file) => SOURCE.test(file) && !TEST_FOLDER.test(file))
          .flatMap((file) => importsOf(root, `${folder}/src/${file}`)),
      };
    });
}

/**
 * Each of our modules that a folder's files name in quotes, as an import in code, JSDoc or Markdown does.
 * @param {string} root
 * @param {string} folder
 * @returns {Import[]}
 */
export function readMentions(root, folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const file = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return entry.name === "node_modules" ? [] : readMentions(root, file);
    return readFileSync(join(root, file), "utf8")
      .split("\n")
      .flatMap((text, at) =>
        (text.match(/(?<=["'])@hpc\/[\w/-]+/g) ?? []).map((specifier) => ({ file, line: at + 1, specifier })),
      );
  });
}

/** @param {string} folder */
function list(folder, recursive = false) {
  return existsSync(folder) ? readdirSync(folder, { recursive, encoding: "utf8" }).sort() : [];
}

/**
 * Static, dynamic and type imports, re-exports and `require` calls.
 * @param {string} root
 * @param {string} file
 */
function importsOf(root, file) {
  const source = ts.createSourceFile(file, readFileSync(join(root, file), "utf8"), ts.ScriptTarget.Latest);
  /** @type {Import[]} */
  const imports = [];
  /** @param {ts.Node} node */
  const visit = (node) => {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteralLike(specifier)) {
      const line = source.getLineAndCharacterOfPosition(specifier.getStart(source)).line + 1;
      imports.push({ file, line, specifier: specifier.text });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return imports;
}

/** @param {ts.Node} node */
function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) return node.argument.literal;
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  const isRequire = ts.isIdentifier(callee) && callee.text === "require";
  return isRequire || callee.kind === ts.SyntaxKind.ImportKeyword ? node.arguments[0] : undefined;
}
