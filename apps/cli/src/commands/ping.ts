import { createPinger } from "@hpc/client/internal/ping";
import { SpecError } from "@hpc/core";
import { readCount, readInterval } from "../input/values.ts";
import { interruptible, pause } from "../interruption.ts";
import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { clientOptions, loadProfile } from "../session.ts";
import { healthLines } from "../views/health.ts";

interface Flags {
  interval?: string;
  node?: string;
  port?: string;
}

const MAX_PORT = 65_535;

export const action: Action<Flags> = async ({ flags }) => {
  const interval = readInterval(flags.interval);
  const daemon = readDaemon(flags);
  const pinger = createPinger(clientOptions(flags, await loadProfile(flags)));
  try {
    if (!interval) {
      const health = await pinger.ping(daemon);
      await printResult(flags, health, healthLines);
      return health.healthy ? 0 : 1;
    }
    return await interruptible(undefined, async (signal) => {
      const rounds = [];
      let status = 1;
      while (!signal.aborted) {
        const health = await pinger.ping(daemon);
        // Ctrl-C also ends the question that is under way.
        if (signal.aborted) break;
        status = health.healthy ? 0 : 1;
        if (flags.json) rounds.push(health);
        else if (!(await printResult(flags, health, healthLines))) break;
        await pause(interval, signal);
      }
      if (flags.json) await printResult(flags, rounds, () => []);
      return status;
    });
  } finally {
    await pinger.close();
  }
};

function readDaemon({ node, port: text }: Flags) {
  const port = readCount("--port", text, 1, MAX_PORT);
  if (node === undefined && port)
    throw new SpecError("is the port of one host. Give --node too.", { place: "--port" });
  if (node !== undefined && !/^\w[\w.:-]*$/.test(node)) {
    throw new SpecError(`${JSON.stringify(node)} is not a host's name. Give one like node01.`, {
      place: "--node",
    });
  }
  return node === undefined ? undefined : { host: node, port };
}
