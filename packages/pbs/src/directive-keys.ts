import { type JobInput, SpecError } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import type { Flavour } from "./options.ts";
import type { Lookup, Reading } from "./read-resources.ts";
import { MAIL_POINTS, RESERVATION_QUEUE } from "./requests.ts";
import { readTime } from "./units.ts";

/** The job keys that an option's value amounts to, or null if no portable key means the same. */
type Reader = (value: string, flavour: Flavour) => JobInput | null;

const text = (key: keyof JobInput) => (value: string) => (value.trim() ? { [key]: value } : null);

const READERS: Record<string, Reader> = {
  "-A": text("account"),
  "-d": text("cwd"),
  "-E": () => ({ exclusive: true }),
  "-J": (value, flavour) => (flavour === "pro" ? readArray(value) : null),
  "-l advres": text("reservation"),
  "-l qos": (value, flavour) => (flavour === "torque" ? text("qos")(value) : null),
  "-l walltime": readWalltime,
  "-N": text("name"),
  "-n": () => ({ exclusive: true }),
  "-p": (value) => ({ priority: value as `${number}` }),
  "-q": (value, flavour) =>
    text(flavour === "pro" && RESERVATION_QUEUE.test(value) ? "reservation" : "partition")(value),
  "-S": (value) => (/^[^@,]*\/bash$/.test(value) ? {} : null),
  "-t": readArray,
  "-V": () => ({ inheritEnv: true }),
  "-v": readVariables,
  "-W depend": text("dependency"),
  "-W max_run_subjobs": (value) => ({ maxParallel: value as `${number}` }),
};

/** Reads every option that has a portable key, but for those that give the job's size. */
export function readKeys(value: Lookup, flavour: Flavour): Reading[] {
  const single = Object.entries(READERS).flatMap(([name, read]) => {
    const given = value(name);
    try {
      const keys = given === undefined ? null : read(given, flavour);
      return keys ? [{ keys, from: [name] }] : [];
    } catch (error) {
      throw error instanceof SpecError ? new SpecError(`${name} ${error.problem}`, { path: [name] }) : error;
    }
  });
  return [...single, ...readMail(value), ...readLogs(value, flavour)];
}

function readWalltime(value: string): JobInput | null {
  const time = readTime(value);
  if (time) return time.seconds ? { time } : null;
  throw new SpecError(`${JSON.stringify(value)} is not a time as qsub takes it. Write it like 36:00:00.`);
}

function readArray(array: string): JobInput {
  parseArray(array);
  return { array };
}

/** A name with no value is taken from the submitter, and the families differ on quotes. */
function readVariables(list: string): JobInput | null {
  const pairs = list.split(/,\s*/).map((item) => /^(?!HPC_)([A-Za-z_]\w*)=([^'"\\]*)$/.exec(item)?.slice(1));
  return pairs.every((pair) => pair !== undefined) ? { env: Object.fromEntries(pairs) } : null;
}

function readMail(value: Lookup): Reading[] {
  const user = value("-M") || undefined;
  // An address alone gets the default, mail on an abort.
  const points = value("-m") ?? (user && "a");
  if (points === undefined) return [];
  if (!/^([abe]+|n)$/.test(points)) return user ? [{ keys: { mail: { user } }, from: ["-M"] }] : [];
  const on = (["BEGIN", "END", "FAIL"] as const).filter((event) => points.includes(MAIL_POINTS[event]));
  return [{ keys: { mail: { user, on: on.length ? on : ["NONE"] } }, from: ["-m", "-M"] }];
}

function readLogs(value: Lookup, flavour: Flavour): Reading[] {
  const stdout = toPattern(value("-o"), "OU", flavour, value);
  const stderr = toPattern(value("-e"), "ER", flavour, value);
  const joined = { oe: stdout, eo: stderr }[value("-j") ?? ""];
  if (joined)
    return [{ keys: { stdout: joined }, from: [value("-j") === "oe" ? "-o" : "-e", "-j", "-o", "-e"] }];
  // With -j, PBS writes nothing to the other stream's file.
  if (value("-j") === "oe") return [{ keys: {}, from: ["-e"] }];
  if (value("-j") === "eo") return [{ keys: {}, from: ["-o"] }];
  return [
    { keys: {}, from: ["-j"] },
    ...(stdout ? [{ keys: { stdout }, from: ["-o"] }] : []),
    ...(stderr ? [{ keys: { stderr }, from: ["-e"] }] : []),
  ];
}

function toPattern(
  path: string | undefined,
  ending: string,
  flavour: Flavour,
  value: Lookup,
): string | undefined {
  const file = path?.replace(/^localhost:/, "").replace(/%(?=[jAaxuN%])/g, "%%");
  if (!file || /^[\w.-]+:/.test(file)) return undefined;
  const named = file.endsWith("/") ? `${file}%j.${ending}` : file;
  if (flavour === "pro") return named.replace("^array_index^", "%a");
  const pattern = named
    .replace(/\$(PBS_JOBID\b|\{PBS_JOBID\})/g, "%j")
    .replace(/\$(PBS_JOBNAME\b|\{PBS_JOBNAME\})/g, "%x");
  if (pattern.includes("$")) return undefined;
  return value("-t") !== undefined && pattern !== "/dev/null" ? `${pattern}-%a` : pattern;
}
