import { type AccountInfo, type JobSpec, Memory } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import type { Candidate } from "@hpc/topology";
import { digest } from "../digest.ts";
import { shared } from "../engine/capacity.ts";
import { type Cluster, clusterOf, type Engine } from "../engine/engine.ts";
import type { StoredSpec } from "../folder/record.ts";
import type { Destination } from "../settings.ts";

/** The most candidates whose start is asked for. */
const ESTIMATES = 4;

const RESOURCES = [
  ...(["nodes", "tasks", "tasksPerNode", "cpus", "gpus", "gpuType", "mem", "memPerCpu", "time"] as const),
  ...(["qos", "reservation", "constraint", "exclusive", "native"] as const),
];

export interface Placement {
  spec: JobSpec;
  candidates: Candidate[];
  warnings: string[];
  notes: string[];
  /** The keys that were filled in, each as the user had left it. */
  asked: StoredSpec;
}

/** Chooses the account and partition. With `live`, the scheduler's capacity decides among those that fit. */
export async function placeJob(
  engine: Engine,
  destination: Destination,
  given: JobSpec,
  live: boolean,
): Promise<Placement> {
  const { preset, target } = destination;
  if (!preset) return { spec: given, candidates: [], warnings: [], notes: [], asked: {} };
  const { place } = await import("@hpc/topology");
  const scheduler = await engine.registry.scheduler(target.scheduler);
  const { account, partition } =
    (live && target.host === null && scheduler.placementFrom?.(engine.world.env())) || {};
  const spec = { ...given, account: given.account ?? account, partition: given.partition ?? partition };
  let placed = place(spec, preset);
  const fitting = () => placed.candidates.filter((candidate) => candidate.fits);
  const doubts: string[] = [];
  if (live && fitting().length > 1) {
    // What the scheduler does not say is left out, so that the pure choice stands.
    const cluster = await clusterOf(engine, target);
    const accounts = await accountsOf(engine, cluster);
    placed = place(spec, preset, { capacity: { accounts } });
    const starts = await startsOf(engine, cluster, placed.spec, fitting());
    placed = place(spec, preset, { capacity: { accounts, starts } });
    if (!starts.length && cluster.connection.estimateStart) {
      doubts.push(
        `${scheduler.title} foresees no start in any place that was tried, though the preset ${preset.name} says that they fit. It would refuse the job, or did not answer. To compare the two: hpc doctor`,
      );
    }
  }
  const filled = (Object.keys({ ...spec, ...placed.spec }) as (keyof JobSpec)[]).filter(
    (key) => JSON.stringify(spec[key]) !== JSON.stringify(placed.spec[key]),
  );
  const count = fitting().length;
  const reason = count > 1 ? `${count} places fit: --explain says why the others lost.` : "";
  const choices = filled
    .filter((key) => placed.spec[key] !== undefined)
    .map((key) => `${snakeCase(key)} ${placed.spec[key]}`);
  return {
    ...placed,
    warnings: [...placed.warnings, ...doubts],
    notes: choices.length ? [`The preset ${preset.name} chose ${choices.join(", ")}. ${reason}`.trim()] : [],
    asked: JSON.parse(JSON.stringify(Object.fromEntries(filled.map((key) => [key, spec[key] ?? null])))),
  };
}

async function accountsOf(engine: Engine, cluster: Cluster): Promise<AccountInfo[] | undefined> {
  const accounts = await shared(engine, cluster, "accounts", async () => {
    const answer = await cluster.connection.accounts?.();
    return answer?.outcome === "answered" ? answer.accounts : null;
  });
  return accounts?.map(reviveAccount);
}

async function startsOf(engine: Engine, cluster: Cluster, spec: JobSpec, fitting: Candidate[]) {
  const { scheduler, options, connection } = cluster;
  // Only the resources count, so that the jobs of a loop share their estimates.
  const resources = Object.fromEntries(RESOURCES.map((key) => [key, spec[key]]));
  const starts = fitting.slice(0, ESTIMATES).map(async ({ account, partition }) => {
    const probe = {
      ...resources,
      cmd: ["true"],
      account: account ?? undefined,
      partition: partition ?? undefined,
    };
    const at = await shared(engine, cluster, digest(JSON.stringify(probe)), async () => {
      const { script } = scheduler.render(probe, { options });
      return (await connection.estimateStart?.({ script }))?.getTime() ?? null;
    });
    return at === null ? [] : [{ account, partition, at: new Date(Math.max(at, engine.world.now())) }];
  });
  return (await Promise.all(starts)).flat();
}

function reviveAccount(account: AccountInfo): AccountInfo {
  const revive = (amounts: AccountInfo["caps"]) =>
    amounts && { ...amounts, mem: amounts.mem && Memory.parse(amounts.mem) };
  return { ...account, caps: revive(account.caps), used: revive(account.used) };
}
