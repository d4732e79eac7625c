import type { Client } from "@hpc/client";
import { type JobInput, mergeJobSettings, SpecError } from "@hpc/core";
import { quote } from "@hpc/core/script";
import type { Invocation } from "../invocation.ts";
import { withClient } from "../session.ts";
import { readFlags } from "./flag-layer.ts";
import { depthIn, type Layer, type Locate, located } from "./layer.ts";

/**
 * Runs `work` with a client and the job that the command line describes. A fault that the client finds in
 * the job is pointed at the flag, line or variable that set the key.
 */
export async function withJob<Result>(
  invocation: Invocation,
  work: (client: Client, job: JobInput) => Promise<Result>,
) {
  return withClient(
    invocation.flags,
    async (client, profile) => {
      const { job, locate } = await readJob(invocation, profile.options.host !== undefined);
      return located(
        (path) => locate(path) ?? profile.locate(path),
        () => work(client, job),
      );
    },
    { jobVariables: true },
  );
}

/** Lays the flags over FILE. */
export async function readJob(
  { operands, words, flags }: Invocation,
  isRemote = false,
): Promise<{ job: JobInput; locate: Locate }> {
  checkOperands(operands);
  const [path] = operands;
  // Loaded late: a job given by flags needs no YAML parser.
  const file =
    path === undefined ? null : await (await import("./file-layer.ts")).readJobFile(path, isRemote);
  const rival = ["shell", "script"].find((flag) => flag in flags);
  if (file?.isScript && rival) {
    throw new SpecError(`cannot be given together with the script ${path}. Keep one of them.`, {
      place: `--${rival}`,
    });
  }
  const wordsKey = file?.isScript || rival ? "args" : "cmd";
  const top = await readFlags(flags, words.length ? { [wordsKey]: words } : {});
  const layers: Layer[] = file ? [file, top] : [top];

  const job = mergeJobSettings(...layers.map((layer) => layer.settings));
  if (!job.cmd && !job.shell && !job.script) {
    const remedy = file
      ? "Give it cmd, shell or script, or put"
      : "Name a job file or a batch script, or put";
    throw new SpecError(`There is nothing to run. ${remedy} a command after --.`, { place: path });
  }
  const locate: Locate = (key) => {
    const isFiles = file && depthIn(file.settings, key) > depthIn(top.settings, key);
    return (isFiles ? file : top).locate(key);
  };
  return { job: job as JobInput, locate };
}

function checkOperands(operands: readonly string[]): void {
  const dashed = operands.find((operand) => /^[\u2010-\u2015\u2212]/.test(operand));
  if (dashed) throw new SpecError("starts with a typographic dash. Retype it as --.", { place: dashed });
  if (operands.length > 1) {
    const command = operands.map(quote).join(" ");
    throw new SpecError(
      `Only one FILE can be given. A command and its arguments go after --, like: -- ${command}`,
    );
  }
}
