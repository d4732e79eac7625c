import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { counted } from "../views/phrases.ts";

export const action: Action<{ dryRun?: boolean }> = ({ flags }) =>
  withClient(flags, async (client) => {
    await printResult(flags, await client.cleanup({ dryRun: flags.dryRun }), ({ folders, records }) => {
      if (folders.length + records.length === 0) return ["Nothing is old enough to remove."];
      const total = `${counted(folders.length, "job folder")} and ${counted(records.length, "record")}.`;
      if (!flags.dryRun) return [`Removed ${total}`];
      return [
        ...folders.map(({ jobDir }) => `folder  ${jobDir}`),
        ...records.map((id) => `record  ${id}`),
        `Would remove ${total}`,
      ];
    });
  });
