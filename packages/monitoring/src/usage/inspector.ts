import { posix, resolve } from "node:path";
import { type Entry, SchedulerError, SpecError } from "@hpc/core";
import type { GpuLook, JobLook, NodeLook } from "./look.ts";
import { askHistory } from "./naming.ts";
import { ownGpus, parseGpus } from "./nvidia.ts";
import { PROBE_COMMAND, type Probed, parseProbe, probeScript } from "./probe.ts";
import { entryTo, type RunningJob } from "./running.ts";

export interface InspectOptions {
  /** Default: the job's first 8. */
  nodes?: readonly string[];
  /** A file of nvidia-smi's CSV on the job's host, to read in place of running it. `{node}` is the node's name. */
  gpuStatusFile?: string;
}

type Warn = (message: string) => void;

/** Each node costs the scheduler a step at each look. */
const MAX_NODES = 8;
const STALE_MS = 10 * 60_000;

/** Asks the scheduler once for the way into each node, and gives a function that takes a look. */
export async function inspectorOf(job: RunningJob, options: InspectOptions): Promise<() => Promise<JobLook>> {
  const record = job.record ?? (await recordOf(job));
  const all = record?.hosts?.map(({ name }) => name) ?? [];
  const stranger = options.nodes?.find((name) => all.length && !all.includes(name));
  if (stranger !== undefined)
    throw new SpecError(`The job is not on ${JSON.stringify(stranger)}. Its nodes are ${all.join(", ")}.`);
  const chosen = options.nodes?.length ? [...new Set(options.nodes)] : all.slice(0, MAX_NODES);
  const isCut = !options.nodes?.length && all.length > MAX_NODES;
  const hasGpus = Boolean(record?.gpus ?? job.gpus);
  const { gpuStatusFile } = options;
  const entries = new Map<string | undefined, Entry>();

  async function lookAt(node: string | undefined, warn: Warn): Promise<NodeLook> {
    let probed: Probed | undefined;
    try {
      if (!entries.has(node)) entries.set(node, await entryTo(job, { command: PROBE_COMMAND, node }));
      probed = await probe(job, entries.get(node) as Entry, !gpuStatusFile);
    } catch (error) {
      if (!(error instanceof SchedulerError) || (!gpuStatusFile && chosen.length < 2)) throw error;
      warn(error.message);
    }
    const name = node ?? probed?.hostname ?? null;
    const gpus = gpuStatusFile
      ? await readStatusFile(job, gpuStatusFile, name, warn)
      : probed && readNvidia(probed, name, hasGpus ? warn : () => {});
    if (!probed || !gpus) return { name, processes: probed?.processes ?? null, gpus: gpus ?? null };
    const pids = probed.processes.map(({ pid }) => pid);
    const own = ownGpus(gpus, pids, probed.devices);
    const hasNone = (record?.gpus ?? job.gpus) === 0 && !gpuStatusFile;
    return { name, processes: probed.processes, gpus: own.filter(({ isOwn }) => isOwn || !hasNone) };
  }

  return async () => {
    const warnings = new Set(
      isCut ? [`Only ${MAX_NODES} of its ${all.length} nodes are shown. Choose with --node.`] : [],
    );
    const nodes = await Promise.all(
      (chosen.length ? chosen : [undefined]).map((node) => lookAt(node, (message) => warnings.add(message))),
    );
    if (nodes.every(({ processes, gpus }) => !processes && !gpus))
      throw new SchedulerError([...warnings].join("\n"));
    const { schedulerJobId, taskIndex = null } = job.address;
    return {
      id: job.id,
      schedulerJobId,
      taskIndex,
      takenAt: new Date().toISOString(),
      nodes,
      warnings: [...warnings],
    };
  };
}

async function recordOf({ site, address }: RunningJob) {
  const answer = await askHistory(site, { ids: [address.schedulerJobId], brief: true });
  const records = answer.outcome === "answered" ? answer.jobs : [];
  return records.find(({ state, taskIndex }) => state === "RUNNING" && taskIndex === address.taskIndex);
}

async function probe({ site }: RunningJob, { command, args, env, unset, marks }: Entry, gpus: boolean) {
  const input = probeScript(marks, { gpus });
  // The scheduler's own command may run on the same node.
  const result = await site.host.exec(command, args, { env: { ...env, HPC_PROBE: "1" }, unset, input });
  const probed = result.outcome === "exited" && parseProbe(result.stdout);
  if (probed) return probed;
  const why =
    result.outcome === "exited"
      ? result.stderr.trim() || `${command} exited with ${result.exitCode}.`
      : result.message;
  throw new SchedulerError(`The job's processes could not be read. ${why}`);
}

function readNvidia({ nvidia }: Probed, node: string | null, warn: Warn): GpuLook[] | null {
  const gpus = parseGpus(nvidia ?? "");
  if (gpus.length) return gpus;
  const why = nvidia === null ? "it has no nvidia-smi" : `nvidia-smi said: ${nvidia.trim().split("\n")[0]}`;
  warn(
    `The GPUs of ${node} are unknown, as ${why.replace(/\.?$/, ".")} If the site keeps a status file, name it with --gpu-status-file.`,
  );
  return null;
}

async function readStatusFile(
  { site: { host } }: RunningJob,
  pattern: string,
  node: string | null,
  warn: Warn,
) {
  if (node === null && pattern.includes("{node}")) return null;
  const named = pattern.replaceAll("{node}", () => node ?? "");
  const path = host.alias === null ? resolve(named) : posix.resolve((await host.info()).home, named);
  const [text, info] = await Promise.all([host.readText(path), host.stat(path)]);
  const gpus = parseGpus(text ?? "");
  if (text === null) warn(`There is no GPU status file ${path}.`);
  else if (!gpus.length)
    warn(`${path} lists no GPU. It should hold the output of nvidia-smi --query-gpu with --format=csv.`);
  else if (info && Date.now() - info.modifiedAt > STALE_MS)
    warn(`${path} was last written at ${new Date(info.modifiedAt).toISOString()}, so it may be out of date.`);
  return gpus.length ? gpus : null;
}
