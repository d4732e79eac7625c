import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, resolve } from "node:path";
import { type Environment, type HostInfo, type JobSpec, Memory, type SubmitRequest } from "@hpc/core";
import { parseArray, parseSignal } from "@hpc/core/script";
import { readScript } from "./directives.ts";
import { escapePattern } from "./log-path.ts";
import type { LocalOptions } from "./options.ts";
import type { JobRecord } from "./spool/job.ts";

const DEFAULT_GRACE_MS = 5000;
const MINIMAL_VARIABLES = ["HOME", "USER", "LOGNAME", "SHELL", "LANG", "TZ", "TMPDIR"];
const MINIMAL_PATH = "/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin";
/** The variables of a job that submits another, and options that would reach into the keeper's shell. */
const NEVER_INHERITED = /^(HPC_LOCAL_.*|SHELLOPTS|BASHOPTS)$/;

export interface Draft {
  record: Omit<JobRecord, "id">;
  script: string;
  environment: Environment;
  warnings: string[];
}

/** Turns a script and its directives into a job. Throws a `SpecError` for a bad directive. */
export function draftJob(request: SubmitRequest, options: LocalOptions, machine: HostInfo): Draft {
  const { settings, controls, warnings } = readScript(request.script, request.path);
  const capacity = options.cpus ?? availableParallelism();
  const asked = (settings.cpus ?? 1) * (settings.tasks ?? 1);
  if (asked > capacity) {
    warnings.push(`cpus: the job asks for ${asked} cores and there are ${capacity}, so it runs alone.`);
  }
  const array = settings.array ? parseArray(settings.array) : undefined;
  const caps = [array?.maxParallel, settings.maxParallel].filter((cap) => typeof cap === "number");
  const now = Date.now();
  const record: Draft["record"] = {
    nonce: randomBytes(8).toString("hex"),
    token: controls.token ?? null,
    name: settings.name ?? "job",
    user: machine.user,
    hostname: machine.hostname,
    submittedAt: now,
    notBefore: controls.delay && now + controls.delay.milliseconds,
    held: controls.held ?? false,
    dependencies: controls.dependencies,
    bash: findBash(),
    cwd: resolve(request.cwd ?? ".", controls.chdir ?? "."),
    umask: process.umask(),
    stdout: controls.log ? escapePattern(controls.log) : (settings.stdout ?? "local-%j.out"),
    stderr: settings.stderr,
    cores: settings.exclusive ? Math.max(asked, capacity) : asked,
    capacity,
    ...limits(settings, asked),
    grace: options.killGrace?.milliseconds ?? DEFAULT_GRACE_MS,
    tasks: array?.ids,
    maxParallel: caps.length ? Math.min(...caps) : undefined,
  };
  return { record, script: request.script, environment: environment(request, settings), warnings };
}

function limits({ mem, memPerCpu, time, signal }: JobSpec, cores: number) {
  const memory = mem ?? (memPerCpu && Memory.bytes(memPerCpu.bytes * cores));
  const warning = signal && time && parseSignal(signal);
  const limit = time?.milliseconds ?? 0;
  return {
    memory: memory && { bytes: memory.bytes, text: String(memory), bytesPerCpu: memPerCpu?.bytes },
    time: time && { milliseconds: limit, text: String(time) },
    warning: warning
      ? {
          signal: `SIG${warning.name}` as NodeJS.Signals,
          // At the very start, the script would die of it before setting its trap.
          after: warning.before.milliseconds < limit ? limit - warning.before.milliseconds : limit / 2,
        }
      : undefined,
  };
}

function environment({ env = process.env as Environment }: SubmitRequest, { inheritEnv = true }: JobSpec) {
  const kept = Object.entries(env).filter(([name]) =>
    inheritEnv ? !NEVER_INHERITED.test(name) : MINIMAL_VARIABLES.includes(name),
  );
  return { ...(!inheritEnv && { PATH: MINIMAL_PATH }), ...Object.fromEntries(kept) };
}

function findBash(): string {
  const folders = ["/bin", ...(process.env.PATH ?? "").split(delimiter).filter(Boolean)];
  const bash = folders.map((folder) => resolve(folder, "bash")).find((path) => existsSync(path));
  if (!bash) throw new Error("bash was not found. Install it, or put it on PATH");
  return bash;
}
