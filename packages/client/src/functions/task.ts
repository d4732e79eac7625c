import { createReadStream, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { ConfigError } from "@hpc/core/internal/errors";
import { CALL_FORMAT, type Call, callPath, parseSpan, resultPath } from "./call.ts";
import { importModule } from "./import-module.ts";
import { runToFile } from "./outcome.ts";
import { findChange } from "./sources.ts";
import { setTaskHooks } from "./task-hooks.ts";
import { decodeValue } from "./values.ts";

interface Task {
  jobDir: string;
  attempt: string;
  task: string | undefined;
  span: string | undefined;
}

/** Runs the call that a job's folder holds, and leaves its outcome there. */
export function runTask({ jobDir, attempt, task, span }: Task): Promise<void> {
  const run = async (fail: (error: unknown) => void) => {
    const call = await load(JSON.parse(readFileSync(callPath(jobDir, "call"), "utf8")), fail);
    const line = await text(createReadStream(callPath(jobDir, "arguments"), span ? parseSpan(span) : {}));
    return call(decodeValue(line));
  };
  const runGuarded = () =>
    new Promise((resolve, reject) => {
      process.on("uncaughtException", (error) => {
        // The user's own handler has the say, as it would in a plain call.
        if (process.listenerCount("uncaughtException") === 1) reject(error);
      });
      run(reject).then(resolve, reject);
    });
  return runToFile(runGuarded, resultPath(jobDir, attempt, task));
}

async function load(call: Call, fail: (error: unknown) => void): Promise<(argument: unknown) => unknown> {
  const { format, module, name } = call;
  if (format !== CALL_FORMAT)
    throw new ConfigError(`${name} was submitted by another version of @hpc/client. Submit it again.`);
  const found: ((argument: unknown) => unknown)[] = [];
  setTaskHooks({
    onDefine(itsModule, itsName, run) {
      if (itsModule === module && itsName === name) found.push(run);
    },
    onSubmit: (what) => fail(submissionInJob(what, call)),
  });

  checkUnchanged(call);
  await importModule(module);
  // An edit may have landed between the check and the import.
  checkUnchanged(call);

  const [run, twin] = found;
  if (twin)
    throw new ConfigError(`${module} defines ${found.length} functions named ${name}. Rename all but one.`);
  if (run) return run;
  throw new ConfigError(
    `Importing ${module} defines no function named ${name}. Call defineFunction at the top level of that file, outside if (isMain(...)).`,
  );
}

function checkUnchanged({ name, sources }: Call): void {
  const change = findChange(sources);
  if (!change) return;
  throw new ConfigError(
    change.isGone
      ? `${name} was not run, as this node cannot find ${change.file}. Keep the code on a disk that the compute nodes share, until its jobs have ended.`
      : `${name} was not run, as ${change.file} has changed since the job was submitted. Submit it again, or undo the edit and retry the job.`,
  );
}

function submissionInJob(what: string, { name, module }: Call): ConfigError {
  return new ConfigError(
    `${what} was called inside the job of ${name}, which imports ${module} and may not submit. Put the code that submits under if (isMain(import.meta.url)), or in CommonJS if (isMain(__filename)), or in another file.`,
  );
}
