import { type JobInput, Memory, SpecError } from "@hpc/core";
import { fromPjmPattern } from "./log-path.ts";
import { countNodes } from "./native.ts";
import { readElapse } from "./times.ts";

/** The job keys that a request amounts to, or null if it has none. `others` holds the script's last of each request. */
type Reader = (value: string, others: ReadonlyMap<string, string | undefined>) => JobInput | null;

const MAIL_EVENTS = { b: "BEGIN", e: "END", r: "REQUEUE" } as const;

const count = (key: string) => (value: string) => ({ [key]: value });

export const READERS = new Map<string, Reader>(
  Object.entries({
    "-L node": (value) => ({ nodes: countNodes(value) ?? refuse(value, "a number of nodes", "12 or 2x3x2") }),
    // In brackets come the resources of each, as in `2(core=4)`.
    "-L vnode": (value) => (value.includes("(") ? null : count("nodes")(value)),
    "-L vnode-core": (value, others) => (others.has("--mpi proc") ? null : count("cpus")(value)),
    "-L node-mem": readMemory,
    "-L vnode-mem": readMemory,
    "-L elapse": readTime,
    "-L rscgrp": (partition) => ({ partition }),
    "--mpi proc": count("tasks"),
    "--mpi max-proc-per-node": count("tasksPerNode"),
    "-N": (name) => ({ name }),
    "-g": (account) => ({ account }),
    "-p": count("priority"),
    "-X": () => ({ inheritEnv: true }),
    "--bulk": (_, others) => (others.has("--sparam") ? {} : null),
    "--sparam": (array, others) => (others.has("--bulk") ? readRange(array) : null),
    "-o": readOutput,
    "-e": (value, others) => {
      const stderr = fromPjmPattern(value, others.has("--bulk"));
      return others.has("-j") ? {} : stderr ? { stderr } : null;
    },
    "-j": (_, others) => (readOutput(others.get("-o") ?? "", others) ? {} : null),
    "-m": (_, others) => readMail(others),
    "--mail-list": (user, others) => readMail(others) ?? { mail: { user } },
  } satisfies Record<string, Reader>),
);

function readTime(value: string): JobInput | null {
  if (/^(unlimited|[\d:]+-[\d:]*)$/.test(value)) return null;
  return { time: readElapse(value) ?? refuse(value, "a time", "1:30:00") };
}

/** With an `i` the units are powers of 1024, and without one PJM's releases differ. */
function readMemory(value: string): JobInput | null {
  if (/^\d+[KMGTP]i$/.test(value)) return { mem: Memory.parse(value) };
  return /^(unlimited|\d+[KMGTP]?)$/i.test(value) ? null : refuse(value, "an amount of memory", "23Gi");
}

function readRange(array: string): JobInput {
  return /^\d+-\d+$/.test(array) ? { array } : refuse(array, "a range of bulk numbers", "0-9");
}

function readOutput(value: string, others: ReadonlyMap<string, unknown>): JobInput | null {
  const stdout = fromPjmPattern(value, others.has("--bulk"));
  if (!stdout) return null;
  // Our stderr follows stdout, but PJM's keeps a file of its own.
  return others.has("-j") || others.has("-e") ? { stdout } : { stdout, stderr: "%x.%j.err" };
}

function readMail(others: ReadonlyMap<string, string | undefined>): JobInput | null {
  const letters = others.get("-m")?.split(",") ?? [];
  const on = letters.flatMap(
    (letter) => Object.entries(MAIL_EVENTS).find(([each]) => each === letter)?.[1] ?? [],
  );
  if (on.length < letters.length) return null;
  return { mail: { user: others.get("--mail-list"), on: on.length ? on : ["NONE"] } };
}

function refuse(value: string, what: string, example: string): never {
  throw new SpecError(`${JSON.stringify(value)} is not ${what} as pjsub takes it. Write it like ${example}.`);
}
