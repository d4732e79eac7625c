import { setImmediate } from "node:timers/promises";
import type { Reply } from "./frames.ts";
import type { Link } from "./link.ts";
import type { ReadAhead, Wave } from "./read-ahead.ts";
import { type Call, isRead, READS } from "./requests.ts";

interface Queued {
  call: Call;
  resolve(reply: Reply | Promise<Reply>): void;
  reject(error: unknown): void;
}

/**
 * Sends the calls of one tick together. File calls are also answered together, so that callers that started in
 * step stay in step, and their next calls share a round trip too.
 */
export function createBatcher(link: Link, ahead: ReadAhead | null): (call: Call) => Promise<Reply> {
  let queue: Queued[] = [];
  let isRunning = false;
  let commands = 0;

  async function run(): Promise<void> {
    isRunning = true;
    for (await setImmediate(); queue.length; await setImmediate()) {
      const batch = withReadsGrouped(queue);
      queue = [];
      try {
        const calls = batch.map(({ call }) => call);
        // A command that is still running may change any file at any moment.
        if (ahead && !commands && calls.every(isRead)) {
          const replies = await read(ahead, calls);
          for (const [at, { resolve }] of batch.entries()) resolve(replies[at] as Reply);
        } else await send(batch);
      } catch (error) {
        ahead?.interrupt("effect");
        for (const { reject } of batch) reject(error);
      }
    }
    ahead?.interrupt("pause");
    isRunning = false;
  }

  async function read(ahead: ReadAhead, wave: Wave): Promise<Reply[]> {
    let replies = ahead.take(wave);
    if (!replies) {
      const guesses = ahead.predict(wave);
      const all = await Promise.all((await link.channel()).send([wave, ...guesses].flat()));
      ahead.keep(guesses, all.slice(wave.length));
      replies = all.slice(0, wave.length);
    }
    ahead.follow(wave, replies);
    return replies;
  }

  async function send(batch: Queued[]): Promise<void> {
    ahead?.interrupt("effect");
    const replies = (await link.channel()).send(batch.map(({ call }) => call));
    const sent = batch.map((queued, at) => ({ ...queued, reply: replies[at] as Promise<Reply> }));
    const files = sent.filter(({ call }) => call.kind !== "run");
    for (const { call, resolve, reply } of sent) {
      if (call.kind !== "run") continue;
      commands++;
      resolve(reply.finally(() => commands--));
    }
    await Promise.allSettled(files.map(({ reply }) => reply));
    for (const { resolve, reply } of files) resolve(reply);
  }

  return (call) =>
    new Promise((resolve, reject) => {
      queue.push({ call, resolve, reject });
      if (!isRunning) void run();
    });
}

/** Neighbouring reads of one kind share a remote process. No read is moved past a change. */
function withReadsGrouped(queue: readonly Queued[]): Queued[] {
  let run = 0;
  return queue
    .map((queued) => {
      if (isRead(queued.call)) return { queued, run };
      run += 2;
      return { queued, run: run - 1 };
    })
    .sort((a, b) => a.run - b.run || READS.indexOf(a.queued.call.kind) - READS.indexOf(b.queued.call.kind))
    .map(({ queued }) => queued);
}
