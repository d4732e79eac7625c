import type { LogChunk, LogOptions } from "@hpc/client";
import { readChoice, readCount } from "../input/values.ts";
import { interruptible } from "../interruption.ts";
import type { Action } from "../invocation.ts";
import { createNarrator } from "../narrator.ts";
import { note, printResult, write } from "../output/terminal.ts";
import { moveWorkOn, withClient } from "../session.ts";

interface Flags {
  stream?: string[];
  tail?: string;
  follow?: boolean;
  attempt?: string;
  task?: string;
}

export const action: Action<Flags> = async ({ operands: [id = ""], flags }) => {
  const options = readOptions(flags);
  return withClient(flags, async (client) => {
    const job = await client.get(id);
    await moveWorkOn(client);
    const print = (chunks: AsyncIterable<LogChunk>) => (flags.json ? printAsJson(chunks) : passOn(chunks));
    if (!flags.follow) {
      const { startedAt, attempt, state } = job.status();
      await print(job.logs(options));
      if (!startedAt && attempt === 1 && !flags.json && state === "QUEUED")
        note(`${job.id} has not started yet.`);
      return 0;
    }
    const narrator = createNarrator(client);
    narrator.skipPast([job.status()]);
    return interruptible(undefined, async (signal) => {
      try {
        await print(job.logs({ ...options, signal, onProgress: narrator.update }));
      } catch (error) {
        if (!signal.aborted) throw error;
      } finally {
        narrator.stop();
      }
      return signal.reason;
    });
  });
};

function readOptions({ stream = ["stdout"], tail, follow, attempt, task }: Flags): LogOptions {
  const names = stream.flatMap((each) => each.split(","));
  return {
    stream: names.flatMap((name) => readChoice("--stream", name, ["stdout", "stderr", "scheduler"]) ?? []),
    tail: readCount("--tail", tail, 0),
    attempt: attempt === "all" ? attempt : readCount("--attempt", attempt, 1),
    task: readCount("--task", task, 0),
    follow,
  };
}

async function passOn(chunks: AsyncIterable<LogChunk>): Promise<void> {
  for await (const { data } of chunks) if (!(await write("stdout", data))) return;
}

/** One entry for each log file. */
async function printAsJson(chunks: AsyncIterable<LogChunk>): Promise<void> {
  const logs = new Map<string, { source: Omit<LogChunk, "data">; parts: Uint8Array[] }>();
  for await (const { data, ...source } of chunks) {
    const key = JSON.stringify(source);
    const log = logs.get(key) ?? { source, parts: [] };
    logs.set(key, log);
    log.parts.push(data);
  }
  const entries = [...logs.values()].map(({ source, parts }) => ({
    ...source,
    text: Buffer.concat(parts).toString(),
  }));
  await printResult({ json: true }, entries, () => []);
}
