import { appendFile, mkdir, stat, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { type Environment, SpecError, StoreError, SubmitError } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { connect, describe, linesOf, stdoutOf } from "./exchanges.ts";
import { checkParameters, valuesOf } from "./parameters.ts";
import { fillTemplate } from "./template.ts";
import type { CommandLine, XsubOptions, XsubType } from "./type.ts";

export interface XsubRequest {
  /** The job script's path. */
  script: string;
  /** Both default to the current folder, and are created. */
  workDir?: string;
  logDir?: string;
  parameters?: Readonly<Record<string, unknown>>;
}

/** Writes the wrapper and the log, and submits. `reply` is what `xsub` prints. */
export async function submitJob(type: XsubType, request: XsubRequest, site: XsubOptions = {}) {
  const { host = createLocalHost(), env = process.env as Environment } = site;
  const parameters = await checkParameters(type, request.parameters ?? {}, host, env);
  const [jobFile, workDir, logDir] = [request.script, request.workDir, request.logDir].map((path) =>
    resolve(path ?? "."),
  ) as [string, string, string];
  if (!(await stat(jobFile).catch(() => null))?.isFile())
    throw new SpecError(`There is no job script at ${jobFile}. Check the path.`);

  const given = { ...parameters, job_file: jobFile, work_dir: workDir, log_dir: logDir };
  const values = { ...given, ...type.derive?.(valuesOf(type, given), env) };
  const script = fillTemplate(type.template, valuesOf(type, values));
  const commandFor = (wrapper: string) => type.commands.submit?.(valuesOf(type, { ...values, wrapper }));
  refusePattern(logDir, commandFor(jobFile));

  const log = join(logDir, "xsub.log");
  const path = await prepareFiles(join(workDir, basename(jobFile, ".sh")), script, log).catch(
    (error: Error) => {
      throw new StoreError(`Nothing was submitted: ${error.message}. Check the folders given to -d and -l.`);
    },
  );
  const { connection, exchanges } = await connect(type, host, { subject: path, line: commandFor(path) });
  const submission = await connection.submit({ script, path, cwd: workDir, env });

  // A job that exists must get its id out, even if the disk has filled up meanwhile.
  const warnings = await appendFile(
    log,
    `${[...exchanges.map(describe), JSON.stringify(submission)].join("\n")}\n`,
  ).then(
    () => [],
    (error: Error) => [`${log} is incomplete: ${error.message}`],
  );
  if (submission.outcome === "refused") throw new SubmitError(`The job was refused: ${submission.message}`);
  if (submission.outcome === "unknown")
    throw new SubmitError(`The job may or may not exist. Look for it with xstat. ${submission.message}`);
  return {
    // The protocol's ids do not name a server.
    reply: {
      job_id: submission.schedulerJobId.replace(/^(\d+)\..*/, "$1"),
      raw_output: linesOf(stdoutOf(exchanges)),
    },
    warnings: [...(submission.warnings ?? []), ...warnings],
  };
}

function refusePattern(logDir: string, line: CommandLine = []): void {
  const hasPatterns = line.some((word) => word.startsWith(logDir) && word.includes("%", logDir.length));
  if (hasPatterns && /[%\\]/.test(logDir))
    throw new SpecError(`The scheduler would misread the % or \\ in ${logDir}. Give -l another folder.`);
}

/** Returns the wrapper's path: the first that is free, even among rival processes. */
async function prepareFiles(stem: string, script: string, log: string): Promise<string> {
  for (const file of [stem, log]) await mkdir(join(file, ".."), { recursive: true });
  await writeFile(log, `${new Date().toISOString()}\n`);
  for (let taken = 0; ; taken++) {
    const path = `${stem}_xsub${taken || ""}.sh`;
    try {
      await writeFile(path, script, { flag: "wx" });
      return path;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
  }
}
