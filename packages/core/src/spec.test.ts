import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SpecError } from "./errors.ts";
import { snakeCase } from "./key-case.ts";
import { mergeJobSettings, parseJobSettings, parseJobSpec } from "./spec.ts";
import { jobKeys } from "./spec-keys.ts";

const json = (value) => JSON.parse(JSON.stringify(value));

describe("parseJobSpec", () => {
  test("converts text by the key's type, under either spelling", () => {
    const spec = parseJobSpec({
      cmd: ["train", "1e-3", 8],
      tasks_per_node: "2",
      memPerCpu: "0.5G",
      time: "1-12:00:00",
      queue: "main",
      exclusive: "yes",
      signal: "B:INT@2m",
      account: null,
      env: { my_var: "0123" },
      on_oom: "resubmit",
      retry: { max_attempts: "3", on_states: "failed" },
    });
    expect(json(spec)).toEqual({
      cmd: ["train", "1e-3", "8"],
      tasksPerNode: 2,
      memPerCpu: "512M",
      time: "1d12h",
      partition: "main",
      exclusive: true,
      signal: "INT@120",
      env: { my_var: "0123" },
      onOom: ["resubmit"],
      retry: { maxAttempts: 3, onStates: ["FAILED"] },
    });
  });

  test("is frozen throughout, and leaves its input alone", () => {
    const input = { cmd: ["a"], metadata: { tags: ["x"] }, retry: { backoff: {} } };
    const spec = parseJobSpec(input);
    expect([spec, spec.cmd, spec.metadata.tags, spec.retry.backoff].every(Object.isFrozen)).toBe(true);
    expect([input, input.cmd, input.metadata.tags, input.retry].some(Object.isFrozen)).toBe(false);
  });

  test.each([
    [{ memory: "1G" }, "memory: is not a known key. Did you mean mem?"],
    [{ walltime: "1h" }, "Did you mean time?"],
    [{ max_hop: 1 }, "Did you mean max_hops?"],
    [{ maxHop: 1 }, "Did you mean maxHops?"],
    [{ constructor: 1 }, "constructor: is not a known key"],
    [{ retry: { max_atempts: 2 } }, "retry.max_atempts: is not a known key. Did you mean max_attempts?"],
    [{ queue: "a", partition: "b" }, "says again what partition says"],
    [{ mem: "1G", mem_per_cpu: "1G" }, "memPerCpu: cannot be given together with mem"],
    [{ shell: "a" }, "shell: cannot be given together with cmd"],
    [{ after: "x", dependency: "afterok:1" }, "cannot be given together with after"],
    [{ args: ["x"] }, "Put these words in cmd"],
    [{ gpu_type: "a100" }, "Set gpus too"],
    [{ mail: { on: ["NONE", "END"] } }, "mail.on: has NONE beside other events"],
    [{ cmd: null }, "nothing to run"],
    [{ cmd: [] }, "cmd: names no program"],
    [{ cmd: "python x.py" }, "use the key shell"],
    [{ cmd: ["a", "b\0"] }, "cmd[1]: holds a NUL byte"],
    [{ cmd: ["a", { b: 1 }] }, "cmd[1]: is a map"],
    [{ name: "a\nb" }, "holds a line break"],
    [{ cpus: 1.5 }, "Write a whole number"],
    [{ mem: "0G" }, "mem: is zero"],
    [{ time: 90 }, 'time: "90" has no unit'],
    [{ array: "9-1" }, "runs backwards"],
    [{ env: { "A-B": 1 } }, "env.A-B: is not a variable name"],
    [{ env: { HPC_ATTEMPT: 1 } }, "hpc sets it"],
    [{ env: ["A=1"] }, "env: must be a map"],
    [{ env: JSON.parse('{"__proto__": "x"}') }, "env.__proto__: cannot be used as a key"],
    [
      { metadata: JSON.parse('{"a": [{"__proto__": 1}]}') },
      "metadata.a[0].__proto__: cannot be used as a key",
    ],
    [{ metadata: { when: new Date(0) } }, "metadata.when: cannot be stored as JSON"],
    [{ metadata: { loss: Number.NaN } }, "metadata.loss: cannot be stored as JSON"],
  ])("refuses %j", (keys, message) => {
    expect(() => parseJobSpec({ cmd: ["a"], ...keys })).toThrow(message);
  });

  test("refuses metadata that holds itself, but not one value used twice", () => {
    const loop = {};
    loop.self = loop;
    expect(() => parseJobSettings({ metadata: { loop } })).toThrow("metadata.loop.self: holds itself");
    const twice = [1];
    expect(parseJobSettings({ metadata: { a: twice, b: twice } }).metadata).toEqual({ a: [1], b: [1] });
  });

  test("any value of any key gives a SpecError, or a job that survives JSON", () => {
    const keys = fc.constantFrom(...Object.keys(jobKeys()).map(snakeCase));
    const likely = fc.constantFrom("2", "1.5G", "90s", "USR1", "0-3", "on", ["a"], { a: "b" }, {});
    const check = (key, value) => {
      let settings: unknown;
      try {
        settings = parseJobSettings({ [key]: value });
      } catch (error) {
        expect(error).toBeInstanceOf(SpecError);
        expect(error.message).not.toMatch(/Invalid input|undefined/);
        return;
      }
      expect(json(parseJobSettings(json(settings)))).toEqual(json(settings));
    };
    fc.assert(fc.property(keys, fc.oneof(likely, fc.jsonValue()), check), { seed: 1, numRuns: 2000 });
  });
});

describe("mergeJobSettings", () => {
  const merge = (...layers) => json(mergeJobSettings(...layers.map(parseJobSettings)));

  test("later layers win; maps merge and lists do not", () => {
    const lower = { cpus: 1, env: { A: 1, B: 1 }, setup: ["a"] };
    expect(merge(lower, { cpus: 2, env: { B: 2 }, setup: ["b"] })).toEqual({
      cpus: 2,
      env: { A: "1", B: "2" },
      setup: ["b"],
    });
  });

  test("a key unsets its rivals in lower layers", () => {
    const lower = { mem: "1G", script: "a.sh", args: ["x"] };
    expect(merge(lower, { memPerCpu: "2G", cmd: ["b"] })).toEqual({ memPerCpu: "2G", cmd: ["b"] });
  });

  test("setting one part of the back-off keeps the others", () => {
    const lower = { retry: { maxAttempts: 3, backoff: { initial: "1m" } } };
    expect(merge(lower, { retry: { backoff: { max: "1h" } } })).toEqual({
      retry: { maxAttempts: 3, backoff: { initial: "1m", max: "1h" } },
    });
  });
});
