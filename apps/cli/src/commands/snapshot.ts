import { openCluster } from "@hpc/monitoring";
import type { Action } from "../invocation.ts";
import { printResult, warn } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { counted } from "../views/phrases.ts";

export const action: Action = ({ operands: [folder = ""], flags }) =>
  withClient(flags, async (client) => {
    await printResult(flags, await openCluster(client, { onWarning: warn }).save(folder), (saved) => [
      `Saved ${counted(saved.files.length, "file")} from ${saved.scheduler} in ${folder}. Read them with --source.`,
    ]);
  });
