import { SchedulerError } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { connect, describe, hasSucceeded, stdoutOf } from "./exchanges.ts";
import { checkJobId } from "./job-id.ts";
import type { XsubOptions, XsubType } from "./type.ts";

/** Cancels a job, and returns what `xdel` prints. */
export async function deleteJob(type: XsubType, id: string, { host = createLocalHost() }: XsubOptions = {}) {
  checkJobId(id);
  const { connection, exchanges } = await connect(type, host, {
    subject: id,
    line: type.commands.cancel?.(id),
  });
  const answer = await connection.cancel([{ schedulerJobId: id }]);
  const last = exchanges.slice(-1);
  // A scheduler forgives the cancelling of an ended job, but the protocol passes the command's failure on.
  const [fault] =
    answer.outcome === "failed" ? [answer.message] : last.filter((each) => !hasSucceeded(each)).map(describe);
  if (fault) throw new SchedulerError(`Job ${id} was not deleted.\n${fault}`);
  return stdoutOf(last) || `Job ${id} was told to stop.\n`;
}
