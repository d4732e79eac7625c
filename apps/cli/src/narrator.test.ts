import { afterEach, expect, test, vi } from "vitest";
import { createNarrator } from "./narrator.ts";

const job = (changes) => ({
  id: "k3",
  scheduler: "slurm",
  state: "QUEUED",
  attempt: 1,
  attempts: [],
  warnings: [],
  notes: [],
  ...changes,
});

function listen() {
  const lines = [];
  const handlers = {};
  vi.spyOn(process.stderr, "write").mockImplementation((text) => lines.push(text.trimEnd()) > 0);
  vi.stubEnv("NO_COLOR", "1");
  vi.useFakeTimers({ now: Date.parse("2026-03-01T09:00:00Z"), toFake: ["Date"] });
  return {
    lines,
    handlers,
    narrator: createNarrator({ on: (type, handler) => Object.assign(handlers, { [type]: handler }) }),
  };
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

test("an outage is told once, with its age, and so is its end", () => {
  const { lines, narrator } = listen();
  const outage = { message: "No contact.", knownAt: "2026-03-01T08:57:30Z" };
  for (const each of [job({ outage }), job({ outage }), job()]) narrator.update([each]);
  expect(lines).toEqual([
    "hpc: k3: slurm is not answering, so this is what was known 2m30s ago. No contact.",
    "hpc: k3: slurm is answering again.",
  ]);
});

test("why a job waits is told when it changes", () => {
  const { lines, handlers, narrator } = listen();
  const blocked = job({ blocked: true, reason: "Too long.", remedy: "Ask for less." });
  handlers.waiting({ job: job({ reason: "Busy.", estimatedStartAt: "2026-03-01T10:30:00Z" }) });
  handlers.waiting({ job: blocked });
  narrator.update([blocked]);
  expect(lines).toEqual([
    expect.stringMatching(/^hpc: k3 is waiting\. Busy\. It should start at .*, in 1h30m\.$/),
    "hpc: k3 cannot start. Too long.\n     Try: Ask for less.",
  ]);
});

test("away from a terminal, an array gets a line for each tenth", () => {
  const { lines, narrator } = listen();
  for (let done = 0; done < 1000; done++) {
    narrator.update([job({ tasks: { total: 1000, byState: { QUEUED: 1000 - done, SUCCEEDED: done } } })]);
  }
  expect(lines).toHaveLength(9);
  expect(lines[0]).toBe("hpc: 100/1000 tasks done: 900 queued, 100 succeeded");
});
