import { posix } from "node:path";
import { encodeValue } from "@hpc/client/runner";
import { digest } from "../digest.ts";
import { type Step, upstreamsOf } from "../model/model.ts";
import type { RunFolder } from "../run/folder.ts";
import type { Round, Success } from "../run/state.ts";
import { itemText, successesOf } from "../run/values.ts";
import { digestFiles } from "./files.ts";
import { commandText, inputPatterns, programPatterns } from "./patterns.ts";

type Items = ReadonlyMap<number, unknown>;

/** The identity of each task, and digests of the parts that they are made from. */
export async function identify(run: RunFolder, step: Step, items: Items) {
  const { model, params } = run.record;
  const { cmd, shell, script, args, env = {}, setup, cwd, dataNeeds, loginShell, inheritEnv } = step.job;
  const { programs, inputs } = await digestInputs(run, step, items);
  const shared = {
    code: digest([step.code, cmd, shell, script, args, programs, step.inputs, step.outputs]),
    version: digest(step.version),
    parameters: digest(sorted(step.params).map(([name, flag]) => [name, params[flag]])),
    environment: digest([sorted(env), setup, cwd, dataNeeds, loginShell, inheritEnv]),
    upstream: digest(sharedUpstream(run, step)),
  };
  const marks = itemMarks(run, step, items);
  const seesIndex = /_TASK_ID\b/.test(commandText(step));
  const seen = new Map<string, number>();
  const tasks: Round["tasks"] = [...items].map(([index, item]) => {
    const own = digest([encodeValue(item, "item"), marks.get(index), inputs.get(index)]);
    // Equal items are still separate tasks, as repeats of a random trial are.
    seen.set(own, (seen.get(own) ?? 0) + 1);
    const id = digest([model.name, step.name, shared, own, seesIndex ? index : seen.get(own)]);
    return { index, id, inputs: digest([programs, inputs.get(index)]) };
  });
  return { tasks, parts: { ...shared, files: digest([...new Set(inputs.values())]) } };
}

async function digestInputs({ host, record }: RunFolder, step: Step, items: Items) {
  const named = programPatterns(step);
  const patterns = [...items].map(
    ([index, item]) => [index, inputPatterns(step, record.runDir, itemText(step, item))] as const,
  );
  const found = await digestFiles(host, [...named, ...patterns.flatMap(([, list]) => list)]);
  const sums = new Map([...found].map(([pattern, files]) => [pattern, digest(files)]));
  const sumOf = (list: readonly string[]) => digest(list.map((pattern) => sums.get(pattern)));
  return { programs: sumOf(named), inputs: new Map(patterns.map(([index, list]) => [index, sumOf(list)])) };
}

/** What every task takes from other steps. A step that it merely follows has no value, so its identity counts. */
function sharedUpstream(run: RunFolder, step: Step) {
  const marks = upstreamsOf({ ...step, each: null }).map((name) =>
    successesOf(run.state, name).map(([, end]) => [
      end.value,
      traceOf(run, name, end),
      step.after.includes(name) && end.id,
    ]),
  );
  return [step.input, marks];
}

/** The files behind each item: its own task's, or else the one that it names and those that no item names. */
function itemMarks(run: RunFolder, step: Step, items: Items): Map<number, unknown> {
  const { each } = step;
  if (!each) return new Map();
  const ends = each.from.flatMap((name) => successesOf(run.state, name));
  if (each.shape === "pair")
    return new Map(ends.map(([index, end]) => [index, traceOf(run, each.from[0], end)]));
  const files = new Map(ends.flatMap(([, end]) => Object.entries(end.files)));
  const paths = [...items].map(([index, item]) => [index, pathsIn(item, run.record.runDir)] as const);
  const named = new Set(paths.flatMap(([, list]) => list));
  const common = digest([...files].filter(([path]) => !named.has(path)));
  return new Map(paths.map(([index, list]) => [index, [common, list.map((path) => files.get(path))]]));
}

/** What a task left on disk. Where it declared nothing, its identity is all there is to go by. */
function traceOf({ record }: RunFolder, name: string, end: Success) {
  const isDeclared = record.model.steps.some((step) => step.name === name && step.outputs.length);
  return [end.files, end.wrote && !isDeclared ? end.id : null];
}

/** Each string in a value, read as a path from the run folder. */
export function pathsIn(value: unknown, runDir: string): string[] {
  if (typeof value === "string") return value.length < 4096 ? [posix.resolve(runDir, value)] : [];
  if (typeof value !== "object" || !value || ArrayBuffer.isView(value)) return [];
  return Object.values(value).flatMap((part) => pathsIn(part, runDir));
}

function sorted<Value>(map: Readonly<Record<string, Value>>): [string, Value][] {
  return Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1));
}
