import type { DaemonHealth } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";
import { CLOCK_SKEW_MS } from "./match.ts";
import { askAccounting, startingAt } from "./sacct.ts";

const CONTROLLER = /^Slurmctld\((primary|backup\d*)\) at (\S+) is (UP|DOWN)\r?$/gm;

/** Every controller and accounting, or the controller on one host. */
export async function ping(
  run: Run,
  useAccounting: boolean,
  daemon?: { host: string; port?: number },
): Promise<DaemonHealth[]> {
  if (daemon) return pingOne(run, daemon);
  const groups = await Promise.all([pingControllers(run), useAccounting ? pingAccounting(run) : []]);
  return groups.flat();
}

async function pingOne(run: Run, { host, port }: { host: string; port?: number }): Promise<DaemonHealth[]> {
  const unasked = (message: string) => [
    { name: "controller", host, answered: false, milliseconds: 0, message },
  ];
  if (port !== undefined) return unasked("Slurm takes its ports from slurm.conf. Leave the port out.");
  const controllers = await pingControllers(run);
  // A controller that was asked for by name is not optional.
  const named = controllers
    .filter((each) => (each.host ?? host) === host)
    .map(({ optional, ...rest }) => rest);
  if (named.length) return named;
  return unasked(
    `It is not a controller of this cluster. Choose from: ${controllers.map((each) => each.host).join(", ")}.`,
  );
}

async function pingControllers(run: Run): Promise<DaemonHealth[]> {
  const [result, milliseconds] = await timed(() => run("scontrol", ["ping"]));
  // scontrol exits 1 when all of them are down.
  const lines = result.outcome === "exited" ? [...result.stdout.matchAll(CONTROLLER)] : [];
  if (!lines.length) {
    const message = explainFailure("scontrol", result);
    return [{ name: "controller", host: null, answered: false, milliseconds, message }];
  }
  return lines.map(([, role, host = null, state]) => ({
    name: role === "primary" ? "controller" : `${role} controller`,
    host,
    answered: state === "UP",
    ...(role !== "primary" && { optional: true }),
    milliseconds,
    message: state === "UP" ? "It is up." : "It does not answer.",
  }));
}

/** `sacctmgr ping` is missing from older versions, so this asks for one job, over a short time. */
async function pingAccounting(run: Run): Promise<DaemonHealth[]> {
  const [answer, milliseconds] = await timed(() =>
    askAccounting(run, ["--jobs=1", startingAt(Date.now() - CLOCK_SKEW_MS)], []),
  );
  if (answer === "off") return [];
  const failure = "failure" in answer ? answer.failure : undefined;
  return [
    { name: "accounting", host: null, answered: !failure, milliseconds, message: failure ?? "It is up." },
  ];
}

async function timed<Result>(ask: () => Promise<Result>): Promise<[Result, number]> {
  const began = performance.now();
  return [await ask(), Math.round(performance.now() - began)];
}
