// Compiled by wiring.test.ts, and never run.
import { defineWorkflow, type RunOptions, type Scope, submit, type Value } from "../dist/index.js";

const double = ({ step }: Scope<unknown>, numbers: Value<number[]>) =>
  step("double", { each: numbers, run: ({ item }) => item * 2 });
const needsSeed = ({ step }: Scope<{ seed: number }>) => step("seeded", { run: ({ params }) => params.seed });

const workflow = defineWorkflow(
  { name: "typed", params: { mode: { type: "string", choices: ["fast", "slow"] } } },
  ({ step, gather, flatten, include }) => {
    const numbers = step("numbers", {
      params: { n: { type: "integer" } },
      run: async ({ params }) => [params.n],
    });
    const mode = step("mode", { run: ({ params }) => params.mode });
    const lines = step("lines", { shell: "ls" });
    const doubled = include("pre", double, numbers);
    const lists = step("lists", {
      each: doubled,
      input: { mode },
      run: ({ item, input }) => [input.mode.repeat(item)],
    });
    const total = step("total", {
      input: gather(doubled),
      run: ({ input }) => input.reduce((a, b) => a + b, 0),
    });

    // @ts-expect-error: one value is no list
    step("a", { each: total, run: () => 1 });
    // @ts-expect-error: the items are numbers
    step("b", { each: numbers, run: ({ item }: { item: string }) => item });
    // @ts-expect-error: tasks must be gathered
    step("c", { input: doubled, run: () => 1 });
    // @ts-expect-error: one value has no tasks
    gather(numbers);
    // @ts-expect-error: these results are no lists
    flatten(doubled);
    // @ts-expect-error: a command gives text
    include("d", double, lines);
    // @ts-expect-error: the workflow has no seed
    include("e", needsSeed);
    // @ts-expect-error: n belongs to another step
    step("f", { run: ({ params }) => params.n });
    // @ts-expect-error: nothing is wired to it
    step("g", { run: ({ item }) => item.length });
    // @ts-expect-error: no such key
    step("h", { shell: "ls", memory: "1G" });
    return { total, doubled, words: flatten(lists) };
  },
);

export async function use({
  registry,
}: RunOptions): Promise<{ total: number; doubled: number[]; words: string[] }> {
  // @ts-expect-error: not among the choices
  await submit(workflow, { registry, params: { mode: "quick" } });
  const results = await (
    await submit(workflow, { registry, params: { mode: "fast", "numbers-n": 1 } })
  ).results();
  // @ts-expect-error: it is a number
  results.total.length;
  return results;
}
