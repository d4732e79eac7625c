import fs from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { fields, type KeyPath, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { loadDocument } from "@hpc/core/internal/document";
import * as z from "zod";
import type { Model, Param, Wire } from "../model/model.ts";
import { checkName, flagOf, unknownName } from "../model/names.ts";
import { orderSteps } from "../model/order.ts";
import { declareParams, type Locate, located, readValue } from "../model/params.ts";
import { type Drafted, draftStep } from "../model/step.ts";
import { checkLimit, createBudget } from "./limits.ts";

const { line, list, object, text } = fields;
const anyMap = z.record(z.string(), z.unknown());
const groupKeys = {
  description: text().optional(),
  params: anyMap.default({}),
  steps: z.record(z.string(), anyMap).default({}),
};
const fileSchema = object({
  name: line().optional(),
  runDir: line().optional(),
  flows: z.record(z.string(), object(groupKeys)).default({}),
  ...groupKeys,
});
const linkKeys = { with: z.record(z.string(), line()).default({}), after: list(line()).default([]) };
const includeSchema = object({ flow: line(), params: anyMap.default({}), ...linkKeys });
const wiringSchema = object({
  each: line().optional(),
  pair: line().optional(),
  gather: list(line()).optional(),
  ...linkKeys,
});

const UNREADABLE: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder, and not a file",
  EACCES: "permission to read the file is denied",
};

/** The steps of a file, or of one of its flows. */
interface Group {
  id: string;
  file: ReturnType<typeof readFile>;
  params: Record<string, unknown>;
  steps: Record<string, Record<string, unknown>>;
  locate: Locate;
}

/** What a group takes from the place where it is included. */
interface Setting {
  prefix: string;
  bindings: ReadonlyMap<string, string>;
  /** The names that its steps have referred to. */
  used: Set<string>;
  after: readonly string[];
  params: Record<string, string>;
  trail: readonly string[];
}

interface Sheet {
  params: Record<string, Param>;
  drafts: Drafted[];
  references: { name: string; place: string }[];
  /** The files that have been included, by path. */
  files: Map<string, Group["file"]>;
  spend: ReturnType<typeof createBudget>;
}

/** Reads and checks a workflow file. Errors name the line. */
export function readYamlWorkflow(path: string): Model {
  const file = readFile(path, path);
  const name = checkName(
    file.name ??
      basename(path)
        .replace(/\..*/, "")
        .replace(/[^\w-]/g, "-"),
    file.locate(["name"]),
  );
  const sheet: Sheet = { params: {}, drafts: [], references: [], files: new Map(), spend: createBudget() };

  const params = declareParams(sheet.params, "", file.params, within(file.locate, "params"));
  addGroup(
    sheet,
    { ...file, file },
    { prefix: "", bindings: new Map(), used: new Set(), after: [], params, trail: [file.id] },
  );

  const names = new Set(sheet.drafts.map((step) => step.name));
  const stray = sheet.references.find((reference) => !names.has(reference.name));
  if (stray) throw new SpecError(unknownName("step", stray.name, [...names]), { place: stray.place });
  const { description = null, runDir = null } = file;
  return { name, description, runDir, params: sheet.params, steps: orderSteps(sheet.drafts), source: null };
}

function addGroup(sheet: Sheet, group: Group, setting: Setting): void {
  if (!Object.keys(group.steps).length)
    throw new SpecError("has no steps. Give steps, like steps: { hello: { shell: echo hello } }.", {
      place: group.locate([]),
    });
  for (const [own, keys] of Object.entries(group.steps)) {
    const locate = within(group.locate, "steps", own);
    const add = "flow" in keys ? addFlow : addStep;
    add(sheet, { group, setting, name: setting.prefix + checkName(own, locate([])), keys, locate });
  }
}

interface Entry {
  group: Group;
  setting: Setting;
  name: string;
  keys: Record<string, unknown>;
  locate: Locate;
}

function addStep(sheet: Sheet, { setting, name, keys, locate }: Entry): void {
  checkLimit("steps", sheet.drafts.length + 1, locate([]));
  sheet.spend([keys, setting.after], locate([]));
  const { each, pair, gather, with: named, after, ...rest } = keys;
  const links = located(locate, () => validate(wiringSchema, { each, pair, gather, with: named, after }));
  if (links.each && links.pair)
    throw new SpecError("cannot be given together with each. Keep one of them.", { place: locate(["pair"]) });
  const labels = new Set<string>();
  const twin = Object.keys(links.with).find((key) => labels.size === labels.add(flagOf(key)).size);
  if (twin)
    throw new SpecError("would be the same variable as an earlier name. Rename it.", {
      place: locate(["with", twin]),
    });
  const refer = (written: string, ...path: KeyPath) => {
    sheet.references.push({ name: qualify(setting, written), place: locate(path) });
    return qualify(setting, written);
  };
  const lines = (from: readonly string[], ...path: KeyPath): Wire => ({
    shape: "flatten",
    from: from.map((written) => refer(written, ...path)),
  });
  const inputs = Object.entries(links.with).map(([key, from]) => [
    checkName(key, locate(["with", key])),
    lines([from], "with", key),
  ]);
  const paired = links.pair
    ? { shape: "pair" as const, from: [refer(links.pair, "pair")] as [string] }
    : null;
  const wiring = {
    name,
    code: null,
    usesRunDir: false,
    usesIndex: false,
    each: links.each ? lines([links.each], "each") : paired,
    input: Object.fromEntries([...(links.gather ? [["", lines(links.gather, "gather")]] : []), ...inputs]),
    after: [...setting.after, ...links.after.map((written) => qualify(setting, written))],
    params: setting.params,
  };
  sheet.drafts.push(draftStep(wiring, rest, sheet.params, locate));
}

function addFlow(sheet: Sheet, { group, setting, name, keys, locate }: Entry): void {
  const include = located(locate, () => validate(includeSchema, keys));
  const flow = findFlow(sheet, group, include.flow, locate(["flow"]));
  if (setting.trail.includes(flow.id))
    throw new SpecError(`${include.flow} includes itself. Remove this use of it.`, {
      place: locate(["flow"]),
    });
  checkLimit("levels of flows", setting.trail.length, locate(["flow"]));
  sheet.spend([keys, flow.params], locate([]));
  const own = declareParams(sheet.params, name, flow.params, within(flow.locate, "params"));
  for (const [key, value] of Object.entries(include.params)) {
    const [param, place] = [sheet.params[flagOf(name, key)], locate(["params", key])];
    if (!param) throw new SpecError(unknownName("parameter", key, Object.keys(own)), { place });
    param.default = readValue(param, value, place);
  }
  const bindings = new Map(
    Object.entries(include.with).map(([key, outer]) => [key, qualify(setting, outer)]),
  );
  for (const [key, outer] of bindings) sheet.references.push({ name: outer, place: locate(["with", key]) });
  const used = new Set<string>();
  addGroup(sheet, flow, {
    used,
    prefix: `${name}.`,
    bindings,
    after: [...setting.after, ...include.after.map((written) => qualify(setting, written))],
    params: { ...setting.params, ...own },
    trail: [...setting.trail, flow.id],
  });
  for (const key of bindings.keys()) {
    const place = locate(["with", key]);
    if (Object.hasOwn(flow.steps, key))
      throw new SpecError(`is a step of ${include.flow} itself. Rename one of them.`, { place });
    if (!used.has(key)) throw new SpecError(`is not a name that ${include.flow} uses. Remove it.`, { place });
  }
}

function findFlow({ files }: Sheet, { file }: Group, name: string, place: string): Group {
  if (/\.(ya?ml|json)$/i.test(name)) {
    const path = isAbsolute(name) ? name : join(dirname(file.path), name);
    const other = files.get(path) ?? readFile(path, place);
    files.set(path, other);
    return { ...other, file: other };
  }
  const flow = Object.hasOwn(file.flows, name) && file.flows[name];
  if (!flow) throw new SpecError(unknownName("flow", name, Object.keys(file.flows)), { place });
  return { ...flow, id: `${file.id} ${name}`, file, locate: within(file.locate, "flows", name) };
}

function readFile(path: string, place: string) {
  const { value, locate } = loadAt(path, place);
  return { ...located(locate, () => validate(fileSchema, value ?? {})), id: resolve(path), path, locate };
}

function loadAt(path: string, place: string) {
  try {
    return loadDocument(path, fs);
  } catch (error) {
    const { code = "", syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    const problem = UNREADABLE[code] ?? `the file cannot be read (${code})`;
    throw new SpecError(`${problem}. Check the path ${resolve(path)}.`, { place });
  }
}

function qualify({ prefix, bindings, used }: Setting, written: string): string {
  used.add(written);
  return bindings.get(written) ?? prefix + written;
}

function within(locate: Locate, ...start: KeyPath): Locate {
  return (path) => locate([...start, ...path]);
}
