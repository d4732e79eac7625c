import type { Client } from "@hpc/client";
import { logLines } from "../../text/log.ts";
import type { Details, DetailsRequest } from "../source.ts";

const TAIL_LINES = 1000;
const MAX_BYTES = 2 ** 18;

/** The end of a job's log. For an array, that of the first of `tasks` that it has. */
export async function readLog(
  client: Client,
  id: string,
  stream: DetailsRequest["stream"],
  tasks: readonly number[] | null,
): Promise<Details["log"]> {
  for (const task of tasks ?? [undefined]) {
    try {
      let tail = Buffer.alloc(0);
      for await (const { data } of client.logs(id, { stream, task, tail: TAIL_LINES }))
        tail = Buffer.concat([tail, data]).subarray(-MAX_BYTES);
      return { lines: logLines(tail.toString()), task: task ?? null };
    } catch (error) {
      const { code, message } = error as { code?: string; message: string };
      if (!tasks || code !== "NOT_FOUND") return { missing: message };
    }
  }
  return { missing: `Each task has its own log. See one with hpc logs ${id} --task N.` };
}
