import { isTerminal } from "@hpc/core";
import type { Catalog } from "./catalog/catalog.ts";
import { type Ref, withoutFolder } from "./catalog/names.ts";
import { jobsIn, viewOf } from "./catalog/rows.ts";
import { clusterKey, type Engine } from "./engine/engine.ts";
import { loadConnected } from "./engine/graph.ts";
import { type PassOptions, runPass } from "./engine/pass.ts";
import { SHARED_MS } from "./engine/poll.ts";
import { placeKey } from "./engine/update.ts";
import type { Events } from "./events.ts";
import type { Folder } from "./folder/folder.ts";
import type { Place } from "./folder/record.ts";
import type { Courier } from "./notify/courier.ts";
import type { JobStatus } from "./status.ts";
import { iso } from "./view/iso.ts";
import { idOf } from "./view/job.ts";

/** How a command that answers once wants the scheduler asked. */
export const NOW: PassOptions = { maxAge: SHARED_MS, eager: true, patience: 1000 };

/** Moves jobs on, then brings the index and the listeners up to date. */
export class Tracker {
  readonly engine: Engine;
  readonly catalog: Catalog;
  readonly events: Events;
  readonly courier: Courier;
  /** The last view of each job that was named, in case its folder goes. */
  readonly #last = new WeakMap<Ref, JobStatus>();

  constructor(catalog: Catalog, events: Events, courier: Courier) {
    this.engine = catalog.engine;
    this.catalog = catalog;
    this.events = events;
    this.courier = courier;
  }

  /** These jobs, and those that they depend on or that depend on them. */
  async moveSome(places: readonly Place[], options: PassOptions): Promise<Folder[]> {
    return this.move(await loadConnected(this.engine, places), options);
  }

  /** Every active job, and these besides. */
  async moveAll(places: readonly Place[], options: PassOptions): Promise<Folder[]> {
    const active = await this.catalog.open({ active: true });
    const known = new Set(active.map(placeKey));
    // An upstream that has ended is in neither list, yet it may have been retried since it was last read.
    const upstreams = active.flatMap(({ record, progress }) =>
      record.upstreams.filter((_, at) => !progress.satisfied.includes(at)),
    );
    const others = [...places, ...upstreams].filter((place) => !known.has(placeKey(place)));
    const extra = (await loadConnected(this.engine, others, { dependants: false })).filter(
      (each) => !known.has(placeKey(each)),
    );
    const moved = await this.move([...active, ...extra], { ...options, everyone: async () => [] });
    if (active.length) await this.#stamp();
    return moved;
  }

  async move(folders: readonly Folder[], options: PassOptions): Promise<Folder[]> {
    await this.#assume(folders);
    const moved = await runPass(this.engine, folders, {
      everyone: () => this.catalog.open({ active: true }, folders),
      ...options,
    });
    // Once the index has a job as ended, no later command looks at it.
    await this.courier.see(moved);
    await this.catalog.save(moved);
    if (this.events.isHeard) {
      const newest = moved.map((folder) => this.engine.folders.get(placeKey(folder)) ?? folder);
      this.events.see(newest.flatMap((folder) => jobsIn(folder).map((index) => viewOf(folder, index))));
    }
    return moved;
  }

  /** Submissions that are in doubt or due, and all other work too if no process has moved it on for a while. */
  async moveIfDue(): Promise<Folder[]> {
    const { engine, catalog } = this;
    const unsettled = await catalog.open({ unsettled: true });
    const moved = unsettled.length ? await this.moveSome(unsettled, NOW) : [];
    const stamp = await engine.hostOf(null).readText(this.#stampPath);
    if (Math.abs(engine.world.now() - Number(stamp)) <= SHARED_MS) return moved;
    // What this client has just handed over is not worth a poll.
    const active = await (await catalog.store()).folders({ active: true });
    return active.some((row) => !engine.folders.has(placeKey(row)))
      ? this.moveAll([], { ...NOW, eager: false })
      : moved;
  }

  /** What is known of a job, without asking anybody. */
  view(ref: Ref): JobStatus {
    const folder = this.engine.folders.get(placeKey(ref));
    if (!folder) return ref.record ?? this.fromIndex((this.#last.get(ref) ?? ref.stored) as JobStatus);
    const job = this.viewOf(folder, ref.index);
    this.#last.set(ref, job);
    return job;
  }

  viewOf(folder: Folder, index: number | null): JobStatus {
    const poll = this.engine.connected.get(clusterKey(folder.record.target))?.poll;
    const learnt = this.engine.unsaved.get(placeKey(folder));
    return withOutage(
      viewOf(learnt?.version === folder.version ? learnt : folder, index),
      this.engine.unreadable.get(folder.dir) ?? poll?.failure,
      poll?.answeredAt,
    );
  }

  viewsOf(folders: readonly Folder[]): JobStatus[] {
    return folders.flatMap((folder) => jobsIn(folder).map((index) => this.viewOf(folder, index)));
  }

  /** A job whose folder was not read: it is out of reach, or gone. */
  fromIndex(job: JobStatus): JobStatus {
    const trouble = this.engine.unreadable.get(job.jobDir);
    return trouble ? withOutage(job, trouble) : withoutFolder(job);
  }

  /** Listeners hear of what has happened since the index last saw a job, even if another process wrote it down. */
  async #assume(folders: readonly Folder[]): Promise<void> {
    if (!this.events.isHeard) return;
    const strangers = folders.filter(
      (folder) => !this.events.knows(idOf(folder.record, jobsIn(folder)[0] ?? null)),
    );
    if (!strangers.length) return;
    for (const { job } of await this.catalog.views({ folders: strangers.map((folder) => folder.record.id) }))
      this.events.assume(job);
  }

  get #stampPath(): string {
    return `${this.catalog.home}/reconciled`;
  }

  async #stamp(): Promise<void> {
    await this.engine
      .hostOf(null)
      .write(this.#stampPath, String(this.engine.world.now()))
      .catch(() => {});
  }
}

function withOutage(job: JobStatus, message: string | undefined, answeredAt = 0): JobStatus {
  if (message === undefined || isTerminal(job.state)) return job;
  const knownAt = Math.max(answeredAt, Date.parse(job.transitions.at(-1)?.at ?? job.createdAt));
  return { ...job, outage: { message, knownAt: iso(knownAt) as string } };
}
