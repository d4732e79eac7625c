import { followJob, type JobLook, lookIntoJob } from "@hpc/monitoring";
import { namingOf } from "../input/naming.ts";
import { readInterval } from "../input/values.ts";
import { interruptible } from "../interruption.ts";
import type { Action } from "../invocation.ts";
import { note, printResult, warn } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { lookLines } from "../views/look.ts";

interface Flags {
  interval?: string;
  node?: string[];
  gpuStatusFile?: string;
}

export const action: Action<Flags> = ({ operands: [id = ""], flags }) => {
  const interval = readInterval(flags.interval);
  const options = { nodes: flags.node, gpuStatusFile: flags.gpuStatusFile, ...namingOf(flags) };
  return withClient(flags, async (client) => {
    if (!interval) {
      const look = await lookIntoJob(client, id, options);
      look.warnings.forEach(warn);
      return void (await printResult(flags, look, lookLines));
    }
    return interruptible(undefined, async (signal) => {
      const looks: JobLook[] = [];
      for await (const look of followJob(client, id, { ...options, interval, signal, onWarning: warn })) {
        if (flags.json) looks.push(look);
        else if (!(await printResult(flags, look, (each) => [...lookLines(each), ""]))) return;
      }
      if (flags.json) await printResult(flags, looks, () => []);
      if (!signal.aborted) note(`${id} has ended. For what it used: hpc usage ${id}`);
      return signal.reason;
    });
  });
};
