import { setMaxListeners } from "node:events";
import { ConfigError, type JobInput } from "@hpc/core";
import { setAsideIndex } from "@hpc/store";
import type { Candidate } from "@hpc/topology";
import type { Client, ClientOptions, Job, LogOptions, SubmitOptions } from "./api.ts";
import { Catalog } from "./catalog/catalog.ts";
import { cleanup } from "./catalog/cleanup.ts";
import { folderStore } from "./catalog/folder-store.ts";
import { type Ref, resolveNames } from "./catalog/names.ts";
import { rebuild } from "./catalog/rebuild.ts";
import { cancel } from "./control/cancel.ts";
import { setHeld } from "./control/hold.ts";
import { retry } from "./control/retry.ts";
import { createDatasets } from "./datasets/datasets.ts";
import { clusterOf, type Engine, type World } from "./engine/engine.ts";
import { placeKey } from "./engine/update.ts";
import { realWorld } from "./engine/world.ts";
import { Events } from "./events.ts";
import { createHosts } from "./hosts.ts";
import { list } from "./list.ts";
import { readLogs } from "./logs/logs.ts";
import { Courier } from "./notify/courier.ts";
import { hidingSecrets, readTargets } from "./notify/given.ts";
import { fixedPolling } from "./polling.ts";
import { destinationOf, homeOf, millisecondsOf, portableSettings, probed } from "./settings.ts";
import { suggest } from "./sizing/suggest.ts";
import type { JobStatus } from "./status.ts";
import { attach } from "./submit/attach.ts";
import { drawMany } from "./submit/group.ts";
import { dryRun, render } from "./submit/preview.ts";
import { drawOne, launch } from "./submit/submit.ts";
import { NOW, Tracker } from "./tracker.ts";
import { failedTasks } from "./view/job.ts";
import { locate } from "./view/locate.ts";
import { neighboursOf } from "./view/neighbours.ts";
import { eventStream } from "./wait/event-stream.ts";
import { wait } from "./wait/wait.ts";
import { Watch } from "./wait/watch.ts";

/** Makes a client. Nothing is opened or asked until it is used. */
export function createClient(options: ClientOptions): Client {
  return createClientIn(realWorld, options);
}

export function createClientIn(world: World, options: ClientOptions): Client {
  const home = homeOf(options);
  const targets = readTargets(options.notify);
  const secrets = [...targets];
  const onCommand = hidingSecrets(options.onCommand, secrets, world.env);
  const hosts = createHosts({ ...options, onCommand }, home);
  const events = new Events();
  const engine: Engine = {
    registry: options.registry,
    world,
    hostOf: hosts.of,
    // Its question leaves out the jobs that only the index knows, so its answer is no use to others.
    pollDirectory: options.index === false ? null : `${home}/polls`,
    lostAfterMs: millisecondsOf("lostAfter", options.lostAfter ?? "2m"),
    isFollowUp: options.index === false,
    warn: (message) => events.warn(message),
    folders: new Map(),
    unsaved: new Map(),
    unreadable: new Map(),
    connected: new Map(),
  };
  const destination = once(async () => destinationOf(engine, await hosts.forNewJobs(), options, home));
  const standIn =
    options.index === false
      ? folderStore(engine, home, async () => (await destination()).jobsDir)
      : undefined;
  const catalog = new Catalog(engine, home, standIn);
  const courier = new Courier(engine, home, targets);
  const tracker = new Tracker(catalog, events, courier);
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const waiting = {
    tracker,
    watch: new Watch(tracker),
    polling: options.polling ?? fixedPolling(),
    closing: closing.signal,
  };

  const workshop = once(async () => ({
    engine,
    catalog,
    destination: await probed(engine, await destination()),
  }));
  const resolve = (ids: readonly string[]) => resolveNames(catalog, ids);
  const resolveOne = async (id: string) => (await resolve([id]))[0] as Ref;
  const present = (refs: readonly Ref[]) => refs.filter((ref) => !ref.record);
  const refreshed = async (id: string) => {
    const ref = await resolveOne(id);
    await tracker.moveSome(present([ref]), NOW);
    return ref;
  };

  // A thousand handles that are refreshed together make one pass.
  let gathered: { refs: Ref[]; done: Promise<unknown> } | null = null;
  const refresh = async (ref: Ref) => {
    gathered ??= {
      refs: [],
      done: Promise.resolve().then(() => {
        const refs = gathered?.refs ?? [];
        gathered = null;
        return tracker.moveSome(present(refs), NOW);
      }),
    };
    gathered.refs.push(ref);
    await gathered.done;
    return tracker.view(ref);
  };

  const handle = (ref: Ref): Job => {
    tracker.view(ref);
    return {
      id: ref.id,
      status: () => tracker.view(ref),
      refresh: () => refresh(ref),
      wait: async (waitOptions) => (await wait(waiting, [ref], waitOptions))[0] as JobStatus,
      cancel: async () => (await cancel(tracker, [ref]))[0] as JobStatus,
      logs: (logOptions = {}) => readLogs(waiting, ref, logOptions),
    };
  };

  const submit = async (input: JobInput, inputs?: readonly string[], extras?: SubmitOptions) => {
    const shop = await workshop();
    return handle((await launch(shop, tracker, [await drawOne(shop, input, inputs, extras)]))[0] as Ref);
  };

  return {
    submit: (input, extras) => submit(input, undefined, extras),
    map: submit,
    async submitMany(inputs) {
      const shop = await workshop();
      const { blueprints, seats } = await drawMany(shop, inputs);
      const refs = await launch(shop, tracker, blueprints);
      return seats.map(({ blueprint, member }) => {
        const ref = refs[blueprint] as Ref;
        return handle(member === null ? ref : { ...ref, id: `${ref.id}.${member}`, index: member });
      });
    },
    async attach(schedulerJobIds) {
      const refs = await resolve(await attach(await workshop(), schedulerJobIds));
      await tracker.moveSome(present(refs), { ...NOW, eager: false });
      return refs.map(handle);
    },
    async render(input) {
      // When the options say what to render for, no other machine need be asked.
      const isPlain = options.host && (options.scheduler || options.preset);
      const where = await (isPlain ? destinationOf(engine, hosts.of(null), options, home) : destination());
      return render({ engine, catalog, destination: where }, input);
    },
    dryRun: async (input, inputs) => dryRun(await workshop(), input, inputs),
    async explain(input) {
      try {
        return (await drawOne(await workshop(), input)).candidates ?? [];
      } catch (error) {
        // A job that fits nowhere still has candidates to show.
        return (error as { candidates?: Candidate[] }).candidates ?? Promise.reject(error);
      }
    },
    suggest: async (id) => suggest(tracker, await resolveOne(id)),
    async site() {
      const { host, target, preset, jobsDir, followUp } = (await workshop()).destination;
      const { scheduler, connection } = await clusterOf(engine, target);
      return { host, scheduler, connection, preset, home, jobsDir, node: followUp.node };
    },
    settings: async () => portableSettings(options, (await workshop()).destination),
    datasets: createDatasets(engine, home, destination),

    get: async (id) => handle(await resolveOne(id)),
    list: (filter = {}) => list(tracker, filter),
    async status(ids) {
      const refs = await resolve(ids).catch(async (error) => {
        // A scheduler's id is unknown to the index until a submission that was cut short has been found.
        if (error?.code !== "NOT_FOUND") throw error;
        await tracker.moveAll([], NOW);
        return resolve(ids);
      });
      for (const ref of refs) tracker.view(ref);
      await tracker.moveAll(present(refs), NOW);
      return Promise.all(
        refs.map(async (ref) => {
          const folder = ref.index === null ? engine.folders.get(placeKey(ref)) : undefined;
          return {
            ...tracker.view(ref),
            ...(await neighboursOf(tracker, ref)),
            failedTasks: folder ? failedTasks(folder) : [],
          };
        }),
      );
    },
    attempts: async (id) => tracker.view(await refreshed(id)).attempts,
    transitions: async (id) => tracker.view(await refreshed(id)).transitions,
    neighbours: async (id) => neighboursOf(tracker, await refreshed(id)),
    locate: async (ids) => locate(tracker, await resolve(ids)),
    wait: async (ids, waitOptions) => wait(waiting, await resolve(ids), waitOptions),
    async *logs(id, logOptions: LogOptions = {}) {
      yield* readLogs(waiting, await resolveOne(id), logOptions);
    },

    cancel: async (ids) => cancel(tracker, await resolve(ids)),
    hold: async (ids) => setHeld(tracker, await resolve(ids), true),
    release: async (ids) => setHeld(tracker, await resolve(ids), false),
    retry: async (id, changes = {}) => retry(tracker, await resolveOne(id), changes),

    reconcile: async ({ ifDue = false } = {}) =>
      tracker.viewsOf(await (ifDue ? tracker.moveIfDue() : tracker.moveAll([], NOW))),
    async cleanup({ dryRun = false } = {}) {
      await tracker.moveAll([], NOW);
      return cleanup(catalog, options.retention ?? {}, dryRun);
    },
    async repair() {
      if (standIn) throw new ConfigError("A client made with index: false cannot repair the index.");
      await catalog.close();
      const backup = await setAsideIndex(home);
      return { ...(await rebuild(engine, home, await catalog.store())), backup };
    },

    async channel(url) {
      const channel = await (await import("./notify/channel.ts")).openChannel(engine, url);
      secrets.push({ url, reference: "channel", on: [] });
      return channel;
    },
    announce: (announcement) => courier.announce(announcement),

    on: (type, handler) => events.on(type, handler),
    off: (type, handler) => events.off(type, handler),
    events: ({ signal } = {}) => eventStream(waiting, signal),
    async close() {
      closing.abort(new ConfigError("The client was closed. The jobs carry on."));
      await waiting.watch.idle();
      await courier.close();
      await catalog.close();
      await hosts.close();
    },
  };
}

/** Keeps a result, but not a failure. */
function once<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => {
    made ??= make().catch((error) => {
      made = undefined;
      throw error;
    });
    return made;
  };
}
