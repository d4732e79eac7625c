import { readFileSync } from "node:fs";
import { decodeValue, findChange, runToFile } from "@hpc/client/internal/runner";
import { collectSteps } from "../front/define.ts";
import { importWorkflows } from "../front/module.ts";
import type { Call } from "../run/job.ts";

/** Runs one task of a function step, and ends the process, whatever the function has left open. */
export async function runTask(): Promise<void> {
  const { HPC_JOB_DIR, HPC_TASK_ID, HPC_OUTPUT = "", HPC_RUN_DIR: runDir } = process.env;
  const read = (name: string) => readFileSync(`${HPC_JOB_DIR}/files/${name}`, "utf8");
  const call: Call = JSON.parse(read("call"));
  await runToFile(async () => {
    const run = await functionOf(call);
    const line =
      HPC_TASK_ID &&
      read("items")
        .split("\n")
        .find((each) => each.startsWith(`${HPC_TASK_ID} `));
    const item = line ? decodeValue(line.slice(line.indexOf(" ") + 1)) : undefined;
    return run({ params: call.params, item, input: decodeValue(call.input), runDir });
  }, HPC_OUTPUT);
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))),
  );
  process.exit();
}

async function functionOf({ source, workflow: name, step }: Call): Promise<(context: unknown) => unknown> {
  const requireUnedited = () => {
    const file = findChange(source.digests)?.file;
    if (file)
      throw plain(
        `${file} has been edited since this run began. Undo the edit and retry, or run the workflow again.`,
      );
  };
  requireUnedited();
  const workflow = (await importWorkflows(source.file)).find((each) => each.name === name);
  requireUnedited();
  if (!workflow) throw plain(`${source.file} does not export the workflow ${name}. Export it.`);
  const run = collectSteps(workflow).steps.find((each) => each.prefix + each.name === step)?.options.run;
  if (typeof run !== "function")
    throw plain(`${name} has no step ${step} here. Build the same steps every time.`);
  return run as (context: unknown) => unknown;
}

/** With no stack, so that the message is among the last lines of the log. */
function plain(message: string): Error {
  return Object.assign(new Error(message), { stack: message });
}
