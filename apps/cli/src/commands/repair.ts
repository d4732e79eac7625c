import type { Action } from "../invocation.ts";
import { printResult, warn } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { counted } from "../views/phrases.ts";

export const action: Action = ({ flags }) =>
  withClient(flags, async (client) => {
    const result = await client.repair();
    for (const { jobDir, message } of result.skipped) warn(`${jobDir} was left out. ${message}`);
    await printResult(flags, result, ({ jobs, backup }) => [
      `Rebuilt the index: ${counted(jobs, "job")}.`,
      ...(backup ? [`The damaged one is kept as ${backup}.`] : []),
    ]);
  });
