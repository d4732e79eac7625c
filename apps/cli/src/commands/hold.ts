import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { moveWorkOn, withClient } from "../session.ts";
import { jobTable } from "../views/job-table.ts";

export const action: Action = ({ operands, flags }) =>
  withClient(flags, async (client) => {
    await printResult(flags, await client.hold(operands), jobTable);
    await moveWorkOn(client);
  });
