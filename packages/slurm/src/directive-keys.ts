import { type JobInput, SpecError } from "@hpc/core";
import { parseArray, parseSignal } from "@hpc/core/script";
import { isPortablePattern } from "./log-path.ts";
import { readMemory, readTime } from "./units.ts";

/** The job keys that an option's value amounts to, or null if no portable key means the same. */
type Reader = (value: string | undefined) => JobInput | null;

const text = (key: keyof JobInput) => (value?: string) => (value?.trim() ? { [key]: value } : null);

const count =
  (key: keyof JobInput) =>
  (value = "") => {
    if (/^\+?0*[1-9]\d*$/.test(value)) return { [key]: value };
    if (/^\d+[km]$/i.test(value)) return null;
    throw new SpecError(`${JSON.stringify(value)} is not a count. Write a whole number of 1 or more.`);
  };

const memory =
  (key: keyof JobInput) =>
  (value = "") => {
    // Zero asks for all of a node's memory.
    if (/^0+[KMGT]?B?$/i.test(value)) return null;
    const amount = /^\d+([KMGT]i?B?)?$/i.test(value) && readMemory(value, "M");
    if (amount) return { [key]: `${amount.mebibytes}M` };
    throw new SpecError(
      `${JSON.stringify(value)} is not memory as sbatch takes it. Write a whole number, like 1500M.`,
    );
  };

const log =
  (key: keyof JobInput) =>
  (value = "") => {
    if (value.toLowerCase() === "none") return { [key]: "/dev/null" };
    return isPortablePattern(value) ? text(key)(value) : null;
  };

/** Options that have a portable key, but for `--gres` and the mail options, which combine with others. */
export const READERS = new Map<string, Reader>(
  Object.entries({
    account: text("account"),
    array: readArray,
    chdir: text("cwd"),
    constraint: text("constraint"),
    "cpus-per-task": count("cpus"),
    dependency: text("dependency"),
    error: log("stderr"),
    exclusive: (value) => (value === undefined ? { exclusive: true } : null),
    export: (value = "") => (/^(all|none)$/i.test(value) ? { inheritEnv: /all/i.test(value) } : null),
    "gpus-per-node": (value) => readGpus(`gpu:${value}`),
    "job-name": text("name"),
    mem: memory("mem"),
    "mem-per-cpu": memory("memPerCpu"),
    nice: (value = "100") => (/^\+?\d+$/.test(value) ? { priority: 0 - Number(value) } : null),
    nodes: readNodes,
    ntasks: count("tasks"),
    "ntasks-per-node": count("tasksPerNode"),
    output: log("stdout"),
    partition: text("partition"),
    qos: text("qos"),
    reservation: text("reservation"),
    signal: readSignal,
    time: readTimeLimit,
  } satisfies Record<string, Reader>),
);

/** Reads one generic resource: `gpu`, `gpu:2`, `gpu:a100` or `gpu:a100:2`. */
export function readGpus(gres: string): JobInput | null {
  const match = /^gpu(?::(?!\d+[km]?(?::|$))([^\s:,]+)|:(\d+)(?=:))?(?::0*([1-9]\d*))?$/i.exec(gres);
  if (!match) return null;
  const gpuType = match[1] ?? match[2];
  return { gpus: Number(match[3] ?? 1), ...(gpuType && { gpuType }) };
}

function readNodes(value = ""): JobInput | null {
  const [, least, most] = /^(\d+)-(\d+)$/.exec(value) ?? [];
  if (least && least === most) return count("nodes")(least);
  return /^\d+[km]?[-,][\dkm,:-]+$/i.test(value) ? null : count("nodes")(value);
}

function readTimeLimit(value = ""): JobInput | null {
  if (/^(-1|infinite|unlimited|0[0:-]*)$/i.test(value)) return null;
  const time = readTime(value);
  if (time) return { time };
  throw new SpecError(
    `${JSON.stringify(value)} is not a time as sbatch takes it. Write it like 90, 04:00:00 or 1-12.`,
  );
}

function readArray(value = ""): JobInput {
  // To Slurm, a cap of 0 is no cap.
  const array = value.replace(/%0+$/, "").replace(/^\[(.*)\]/, "$1");
  parseArray(array);
  return { array };
}

/** Without `B:` the signal goes to the steps and not to the script, which the key cannot say. */
function readSignal(value = ""): JobInput | null {
  if (!/^B:\w+(@\d+)?$/i.test(value)) return null;
  try {
    parseSignal(value);
    return { signal: value };
  } catch (error) {
    if (error instanceof SpecError) return null;
    throw error;
  }
}
