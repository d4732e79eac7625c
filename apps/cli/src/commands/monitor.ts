import { createClient } from "@hpc/client";
import { loadConfig } from "@hpc/client/internal/config";
import { Duration, SpecError } from "@hpc/core";
import { type Origin, openMonitor, VIEWS } from "@hpc/monitor";
import { openSavedCluster } from "@hpc/monitoring";
import { parseReplayTime } from "@hpc/monitoring/internal";
import { readChoice, readCount, readLength } from "../input/values.ts";
import type { Action, CommonFlags } from "../invocation.ts";
import { printLines, printResult, warn } from "../output/terminal.ts";
import { clientOptions, loadProfile } from "../session.ts";
import { siteOptions } from "./flow.ts";

interface Flags {
  view?: string;
  all?: boolean;
  limit?: string;
  refresh?: string;
  once?: boolean;
  source?: string;
  demo?: boolean;
  seed?: string;
  replay?: string[];
}

const MIN_REFRESH_MS = 100;
const PIPE_WIDTH = 120;
/** How long a scheduler's command that hangs may keep the shell's prompt from a user who has quit. */
const LINGER_MS = 500;

export const action: Action<Flags> = async ({ operands: [focus], flags }) => {
  const { stdin, stdout, stderr, env } = process;
  const isOnce = flags.once || flags.json || !stdout.isTTY || !stdin.isTTY || env.TERM === "dumb";
  if (flags.debug && stderr.isTTY && !isOnce)
    throw new SpecError("would write over the screen. Add 2>FILE, or --once.", { place: "--debug" });
  const options = {
    view: readChoice("--view", flags.view, VIEWS),
    limit: readCount("--limit", flags.limit, 1),
    refresh: readRefresh(flags.refresh),
    configPath: (await loadConfig()).path,
    focus,
    all: flags.all,
    onWarning: warn,
  };
  if (flags.json && (focus ?? flags.view ?? flags.limit ?? flags.all) !== undefined)
    warn("--json prints the whole snapshot, whatever the id, --view, --limit and --all say.");
  const origin = await originOf(flags);
  try {
    const monitor = await openMonitor(origin, options);
    try {
      if (flags.json) await printResult(flags, await monitor.snapshot(), () => []);
      else if (isOnce) {
        await printLines(await monitor.print(stdout.columns || Number(env.COLUMNS) || PIPE_WIDTH));
      } else {
        const status = await monitor.run();
        setTimeout(() => process.exit(status), LINGER_MS).unref();
        return status;
      }
    } finally {
      await monitor.close();
    }
  } finally {
    if ("client" in origin) await origin.client.close();
  }
};

async function originOf(flags: CommonFlags & Flags): Promise<Origin> {
  const [first, second] = (["demo", "source", "replay"] as const).filter((flag) => flags[flag] !== undefined);
  if (second) throw new SpecError(`cannot go with --${first}. Give one of them.`, { place: `--${second}` });
  if (flags.host && first && first !== "replay")
    throw new SpecError("shows no live cluster. Leave out --host.", { place: `--${first}` });
  const seed = readCount("--seed", flags.seed, 0);
  if (flags.demo) return { kind: "demo", seed: seed ?? 1 };
  if (seed !== undefined) throw new SpecError("is for the demo. Add --demo.", { place: "--seed" });

  const window = flags.replay && readWindow(flags.replay);
  const profile = await loadProfile(flags);
  if (flags.source !== undefined) {
    const { registry } = profile.options;
    return {
      kind: "saved",
      cluster: openSavedCluster(flags.source, { registry, scheduler: flags.scheduler, onWarning: warn }),
    };
  }
  const client = createClient(clientOptions(flags, profile));
  if (window) return { kind: "replay", client, ...window };
  // Only a flag narrows the jobs: a default profile must not hide any.
  const scope = {
    profile: flags.profile,
    host: flags.host,
    scheduler: flags.scheduler && profile.options.scheduler,
  };
  return { kind: "live", client, scope, site: await siteOptions(flags) };
}

function readWindow([time = "", length, ...rest]: readonly string[]) {
  try {
    if (rest.length) throw new SpecError("takes a time and a duration. Put a job's id before the flag.");
    return { from: parseReplayTime(time), length: readLength("--replay", length) ?? Duration.minutes(2) };
  } catch (error) {
    throw error instanceof SpecError ? error.at("--replay") : error;
  }
}

function readRefresh(text: string | undefined): Duration | undefined {
  const refresh = readLength("--refresh", text);
  if (!refresh || refresh.milliseconds >= MIN_REFRESH_MS) return refresh;
  throw new SpecError(`${JSON.stringify(text)} is too short. Give 0.1 seconds or more.`, {
    place: "--refresh",
  });
}
