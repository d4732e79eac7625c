import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { INTERNAL, MAY_IMPORT, PURE, PURE_MODULES, SQLITE, WITHOUT_SQLITE } from "./rules.mjs";

/** @import { Import, Package } from "./workspace.mjs" */

const SCOPE = "@hpc/";

/**
 * One sentence for each breach of the import rules.
 * @param {Package[]} workspace
 */
export function findViolations(workspace) {
  return workspace.flatMap((pkg) => {
    const manifest = `${pkg.folder}/package.json`;
    if (!isApp(pkg) && !(shortName(pkg.name) in MAY_IMPORT)) {
      return [`${manifest}: ${pkg.name} has no import rule. Add one to tools/imports/rules.mjs.`];
    }
    return [
      ...pkg.dependencies.flatMap((name) => at(manifest, forbidden(pkg, name) ?? unpinned(pkg, name))),
      ...pkg.imports.flatMap((entry) => at(`${entry.file}:${entry.line}`, badImport(pkg, entry))),
      ...at(manifest, pullsInSqlite(pkg, workspace)),
    ];
  });
}

/**
 * One sentence for each internal module that users are shown.
 * @param {Import[]} imports
 */
export function findLeaks(imports) {
  return imports
    .filter(({ specifier }) => INTERNAL.test(specifier))
    .map(({ file, line, specifier }) => `${file}:${line}: ${specifier} is internal. Use a public export.`);
}

/**
 * Our packages use each other's internals, so each is published with the exact versions of the others.
 * @param {Package} pkg
 * @param {string} name
 */
function unpinned({ ranges }, name) {
  if (!name.startsWith(SCOPE) || ranges[name] === "workspace:*") return null;
  return `${name} has the range ${ranges[name]}, which lets versions drift apart. Write workspace:*.`;
}

/** @type {(place: string, problem: string | null) => string[]} */
const at = (place, problem) => (problem ? [`${place}: ${problem}`] : []);

/** @param {Package} pkg */
const isApp = (pkg) => pkg.folder.startsWith("apps/");

/** @param {string} name */
const shortName = (name) => name.replace(SCOPE, "");

/**
 * @param {Package} pkg
 * @param {Import} entry
 */
function badImport(pkg, { file, specifier }) {
  if (/^[./]/.test(specifier)) {
    const target = posix.resolve("/", posix.dirname(file), specifier);
    const isInside = target.startsWith(`/${pkg.folder}/`);
    return isInside ? null : `"${specifier}" lies outside ${pkg.folder}. Import a package by its name.`;
  }
  if (isBuiltin(specifier) || specifier.startsWith("node:")) return forbidden(pkg, specifier);
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  // An app is bundled, so its users need not install what it imports.
  const declared = [pkg.name, ...pkg.dependencies, ...(isApp(pkg) ? pkg.devDependencies : [])];
  const undeclared = `${name} is not a dependency of ${pkg.name}. Add it to ${pkg.folder}/package.json.`;
  return forbidden(pkg, name) ?? (declared.includes(name) ? null : undeclared);
}

/**
 * @param {Package} pkg
 * @param {string} name
 */
function forbidden(pkg, name) {
  if (isApp(pkg) || name === pkg.name) return null;
  if (name.startsWith(SCOPE)) {
    const allowed = MAY_IMPORT[shortName(pkg.name)] ?? [];
    if (allowed.includes(shortName(name))) return null;
    return `${pkg.name} may not import ${name}. Of our packages it may import: ${allowed.join(", ") || "none"}.`;
  }
  if (!PURE.includes(shortName(pkg.name)) || PURE_MODULES.includes(name)) return null;
  return `${pkg.name} does no I/O, and ${name} is not among the PURE_MODULES of tools/imports/rules.mjs.`;
}

/**
 * @param {Package} pkg
 * @param {Package[]} workspace
 */
function pullsInSqlite(pkg, workspace) {
  if (!WITHOUT_SQLITE.includes(shortName(pkg.name))) return null;
  const routes = new Map([[pkg.name, pkg.name]]);
  for (const [name, route] of routes) {
    if (SQLITE.test(name)) return `${pkg.name} must work without SQLite, but pulls it in: ${route}.`;
    const ours = workspace.find((candidate) => candidate.name === name);
    if (!ours) continue;
    const builtins = ours.imports.map((entry) => entry.specifier).filter((next) => next.startsWith("node:"));
    for (const next of [...ours.dependencies, ...builtins]) {
      if (!routes.has(next)) routes.set(next, `${route} > ${next}`);
    }
  }
  return null;
}
