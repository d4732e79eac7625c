import type { Reporter, TestModule } from "vitest/node";

export interface Outcome {
  file: string;
  name: string;
  state: "passed" | "failed" | "skipped";
}

/** Ends the output with the live tests that were skipped, and one plain line of totals. */
export const summaryReporter: Reporter = {
  onTestRunEnd(modules, unhandledErrors) {
    const unhandled = unhandledErrors.map((): Outcome => ({ file: "", name: "", state: "failed" }));
    console.log(summarize([...modules.flatMap(outcomesOf), ...unhandled]));
  },
};

export function summarize(outcomes: Outcome[]): string {
  const totals = (["passed", "failed", "skipped"] as const).map(
    (state) => `${outcomes.filter((outcome) => outcome.state === state).length} ${state}`,
  );
  return [...skippedLive(outcomes), totals.join(", ")].join("\n");
}

function skippedLive(outcomes: Outcome[]): string[] {
  const counts = new Map<string, number>();
  const labs = new Set<string>();
  for (const { file, name, state } of outcomes) {
    const lab = /\[skipped: needs the lab's (\w+)\]/.exec(name)?.[1];
    if (state !== "skipped" || !lab) continue;
    const row = `${lab.padEnd(5)}  ${file}`;
    counts.set(row, (counts.get(row) ?? 0) + 1);
    labs.add(lab);
  }
  if (labs.size === 0) return [];
  return [
    "These live tests were skipped, because they need root and a real scheduler from the lab:",
    ...[...counts].map(([row, count]) => `  ${row} (${count})`).sort(),
    "To run them, as root on a disposable Debian 12 machine (see tools/lab/README.md):",
    `  tools/lab/lab up ${[...labs].sort().join(" ")} && npm test`,
    "",
  ];
}

function outcomesOf(module: TestModule): Outcome[] {
  const file = module.relativeModuleId;
  const tests = [...module.children.allTests()].map((test): Outcome => {
    const { state } = test.result();
    return { file, name: test.fullName, state: state === "pending" ? "skipped" : state };
  });
  // A file that does not load, or a hook that throws, fails no test of its own.
  const broken = [module, ...module.children.allSuites()].filter((suite) => suite.errors().length > 0);
  return [...tests, ...broken.map((): Outcome => ({ file, name: "", state: "failed" }))];
}
