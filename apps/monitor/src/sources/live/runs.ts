import type { JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import {
  listRuns,
  openRun,
  type Run,
  type RunStatus,
  type RunSummary,
  type SiteOptions,
} from "@hpc/workflow";

const LIST_MS = 30_000;
/** How many runs that ended earlier `all` adds. */
const HISTORY = 20;

export type Runs = ReturnType<typeof openRuns>;

/** Our workflow runs. A running one is kept open, and an ended one is read once. */
export function openRuns(site: SiteOptions) {
  const open = new Map<string, Run>();
  const statuses = new Map<string, RunStatus>();
  /** Those that have run, or been asked for, while we looked. */
  const watched = new Set<string>();
  let listed: { at: number; runs: RunSummary[] } = { at: 0, runs: [] };

  async function use(name: string, work: (run: Run) => Promise<RunStatus>): Promise<RunStatus> {
    const run = open.get(name) ?? (await openRun(name, site));
    open.delete(name);
    let status: RunStatus | undefined;
    try {
      status = await work(run);
      statuses.set(run.id, status);
      return status;
    } finally {
      if (status?.state === "RUNNING" && !open.has(run.id)) open.set(run.id, run);
      else await run.close();
    }
  }

  /** Runs that cannot be read must not hide the jobs. A bad edit of the config is reported elsewhere. */
  function keeping<Value>(last: Value, what: string) {
    return ({ code, message }: { code?: string; message: string }) => {
      if (code !== "CONFIG") site.onWarning?.(`${what} cannot be read. ${message}`);
      return last;
    };
  }

  return {
    use,
    /** Lists that run from now on, and returns its id. */
    async watch(name: string): Promise<string> {
      const { id } = await use(name, (run) => run.status());
      watched.add(id);
      return id;
    },
    /** `jobs` tell of a new or resumed run sooner than the list of runs, which is slow to make. */
    async read(all: boolean, jobs: readonly JobStatus[]): Promise<RunStatus[]> {
      const runOf = ({ metadata }: JobStatus) => metadata.run;
      const busy = new Set(jobs.filter(({ state }) => !isTerminal(state)).map(runOf));
      const mentioned = new Set(jobs.map(runOf));
      const hasNew = jobs.some(
        (job) => runOf(job) && !watched.has(String(runOf(job))) && Date.parse(job.createdAt) > listed.at,
      );
      if (hasNew || Date.now() - listed.at > LIST_MS) {
        const at = Date.now();
        listed = { at, runs: await listRuns(site).catch(keeping(listed.runs, "The runs")) };
      }
      for (const { id, state } of listed.runs) if (state === "RUNNING" || mentioned.has(id)) watched.add(id);

      const shown: RunStatus[] = [];
      for (const [at, { id }] of listed.runs.entries()) {
        if (!watched.has(id) && !(all && at >= listed.runs.length - HISTORY)) continue;
        const last = statuses.get(id);
        const isSettled = last && last.state !== "RUNNING" && !busy.has(id);
        const status = isSettled ? last : await use(id, (run) => run.status()).catch(keeping(last, id));
        if (status) shown.push(status);
      }
      return shown;
    },
    close: () => Promise.all([...open.values()].map((run) => run.close())),
  };
}
