import { encodeValue } from "@hpc/client/internal/runner";
import { digest } from "../digest.ts";
import { type Step, upstreamsOf } from "../model/model.ts";
import type { RunFolder } from "../run/folder.ts";
import type { Round, Success } from "../run/state.ts";
import { successesOf } from "../run/values.ts";
import { digestInputs } from "./inputs.ts";
import { pathsIn, stringsIn } from "./mentions.ts";

type Items = ReadonlyMap<number, unknown>;

/** The identity of each task, digests of the parts that they are made from, and what its `inputs` match. */
export async function identify(run: RunFolder, step: Step, items: Items) {
  const { model, params } = run.record;
  const { cmd, shell, script, args, env = {}, setup, cwd, dataNeeds, loginShell, inheritEnv } = step.job;
  const { programs, inputs, seesIndex, files, unmatched } = await digestInputs(run, step, items);
  const shared = {
    code: digest([step.code, cmd, shell, script, args, programs, step.inputs, step.outputs]),
    version: digest(step.version),
    parameters: digest(sorted(step.params).map(([name, flag]) => [name, params[flag]])),
    environment: digest([sorted(env), setup, cwd, dataNeeds, loginShell, inheritEnv]),
    upstream: digest(sharedUpstream(run, step)),
  };
  const marks = itemMarks(run, step, items);
  const seen = new Map<string, number>();
  const tasks: Round["tasks"] = [...items].map(([index, item]) => {
    const own = digest([encodeValue(item, "item"), marks.get(index), inputs.get(index)]);
    // Equal items are still separate tasks, as repeats of a random trial are.
    seen.set(own, (seen.get(own) ?? 0) + 1);
    const id = digest([model.name, step.name, shared, own, seesIndex ? index : seen.get(own)]);
    return { index, id, inputs: digest([programs, inputs.get(index)]) };
  });
  return { tasks, parts: { ...shared, files: digest([...new Set(inputs.values())]) }, files, unmatched };
}

/** What every task takes from other steps. A step that it merely follows may have done anything, each time it ran. */
function sharedUpstream(run: RunFolder, step: Step) {
  const marks = upstreamsOf({ ...step, each: null }).map((name) =>
    successesOf(run.state, name).map(([, end]) => [
      end.value,
      traceOf(end),
      step.after.includes(name) && end.made,
    ]),
  );
  return [step.input, marks];
}

/** The files behind each item: its own task's, or else those that it names and the outputs that no item names. */
function itemMarks(run: RunFolder, { each }: Step, items: Items): Map<number, unknown> {
  if (!each) return new Map();
  const ends = each.from.flatMap((name) => successesOf(run.state, name));
  if (each.shape === "pair") return new Map(ends.map(([index, end]) => [index, traceOf(end)]));
  const { runDir } = run.record;
  const files = new Map(ends.flatMap(([, end]) => Object.entries(end.files)));
  const read = new Map(ends.flatMap(([, end]) => end.read));
  const named = new Set([...items.values()].flatMap((item) => pathsIn(item, runDir)));
  const common = digest([...files].filter(([path]) => !named.has(path)));
  const markOf = (item: unknown) => [
    common,
    pathsIn(item, runDir).map((path) => files.get(path)),
    stringsIn(item).map((text) => read.get(text)),
  ];
  return new Map([...items].map(([index, item]) => [index, markOf(item)]));
}

/** A task that left files has made them anew each time that it ran, and later steps may have built on the old. */
function traceOf({ read, leftFiles, made }: Success) {
  return [read, leftFiles && made];
}

function sorted<Value>(map: Readonly<Record<string, Value>>): [string, Value][] {
  return Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1));
}
