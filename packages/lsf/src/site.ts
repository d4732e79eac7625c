import { Duration, type Host } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { createRun, OUTAGE, type Run } from "./commands.ts";
import { type LsfOptions, UNITS } from "./options.ts";

type Parameters = ReadonlyMap<string, string>;

const PROBE_TIMEOUT = Duration.seconds(10);

const SHOW_CONF =
  'echo "SHELL_UNIT=$LSF_UNIT_FOR_LIMITS"; grep -E "LSF_UNIT_FOR_LIMITS|LSB_JOB_MEMLIMIT|LSB_RESOURCE_ENFORCE" "${1:-${LSF_ENVDIR:-/etc}}/lsf.conf"';

/** Fills in the memory options that the cluster can tell. What is set stays, and what is unsure stays unset. */
export async function probe(options: LsfOptions, host: Host): Promise<LsfOptions> {
  if (options.memoryUnit && options.memoryScope && options.limitScope) return options;
  if (!(await hasCommand(host, options.bparams ?? "bparams"))) return options;
  const [shown, batch] = await Promise.all([
    host.exec("sh", ["-c", SHOW_CONF, "sh", options.envDir ?? ""], { timeout: PROBE_TIMEOUT }),
    batchParameters(createRun(host, { timeout: PROBE_TIMEOUT, ...options })),
  ]);
  const conf = readParameters(shown.outcome === "exited" ? shown.stdout : "");
  const isPerSlot = ["TASK", "SLOT"].some((word) => isOn(batch?.get(`RESOURCE_RESERVE_PER_${word}`)));
  const memoryScope = options.memoryScope ?? (batch ? (isPerSlot ? "slot" : "node") : undefined);
  const memoryUnit = options.memoryUnit ?? unitOf(conf);
  const limitScope = options.limitScope ?? limitScopeOf(conf, isPerSlot);
  return {
    ...options,
    ...(memoryUnit && { memoryUnit }),
    ...(memoryScope && { memoryScope }),
    ...(limitScope && { limitScope }),
  };
}

export async function limits(run: Run): Promise<{ maxArraySize?: number }> {
  const size = Number((await batchParameters(run))?.get("MAX_JOB_ARRAY_SIZE"));
  return size > 0 ? { maxArraySize: size } : {};
}

async function batchParameters(run: Run): Promise<Parameters | null> {
  // Older versions have only -l, which in newer ones leaves some parameters out.
  for (const flag of ["-a", "-l"]) {
    const result = await run("bparams", [flag]);
    if (result.outcome !== "exited") break;
    const parameters = readParameters(result.stdout);
    if (result.exitCode === 0 && parameters.size > 0) return parameters;
    if (OUTAGE.test(result.stderr)) break;
  }
  return null;
}

function readParameters(text: string): Parameters {
  const found = text.matchAll(/^[ \t]*([A-Z_]+)[ \t]*=[ \t]*["']?([^"'#\n]*)/gm);
  return new Map([...found].map(([, name = "", value = ""]) => [name, value.trim()]));
}

/** Versions differ on the default, and on whether a variable outranks the file. */
function unitOf(conf: Parameters): LsfOptions["memoryUnit"] {
  const [inFile, inShell] = ["LSF_UNIT_FOR_LIMITS", "SHELL_UNIT"].map((name) =>
    UNITS.find((unit) => [unit, unit[0]].includes(conf.get(name)?.toUpperCase())),
  );
  return !inShell || inShell === inFile ? inFile : undefined;
}

function limitScopeOf(conf: Parameters, isPerSlot: boolean): LsfOptions["limitScope"] {
  // A limit that is too small kills the job, so it is divided only where both settings point that way.
  if (/memory/i.test(conf.get("LSB_RESOURCE_ENFORCE") ?? "")) return isPerSlot ? "slot" : "node";
  return isOn(conf.get("LSB_JOB_MEMLIMIT")) ? "job" : undefined;
}

function isOn(value = ""): boolean {
  return /^y/i.test(value);
}
