import type { Connection, Environment, Host, Registry, Scheduler } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import type { Owner } from "@hpc/store/lease";
import pLimit, { type LimitFunction } from "p-limit";
import type { Draft } from "../folder/draft.ts";
import type { Folder } from "../folder/folder.ts";
import type { Target } from "../folder/record.ts";
import type { Pause } from "./pauses.ts";
import type { Poll } from "./poll.ts";

/** Time and the process table come in from outside, so that tests need neither sleeps nor real crashes. */
export interface World {
  now(): number;
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
  self(): Owner;
  isGone(owner: Owner): boolean;
  env(): Environment;
  tryLease(path: string, milliseconds: number): { release(): void } | null;
}

/** What moving work on needs. It has no index, so it also runs on compute nodes. */
export interface Engine {
  registry: Registry;
  world: World;
  hostOf(alias: string | null): Host;
  /** Where processes share the scheduler's answers. Null to ask afresh each time. */
  pollDirectory: string | null;
  lostAfterMs: number;
  /** Set in a follow-up job. */
  isFollowUp: boolean;
  warn(message: string): void;
  /** Each folder as last read, by `placeKey`. */
  folders: Map<string, Folder>;
  /** What was learnt of a folder and could not be written, as on a full disk. It is shown, and never acted on. */
  unsaved: Map<string, Folder>;
  /** Why a folder could not be read the last time, by its path. */
  unreadable: Map<string, string>;
  /** By `clusterKey`. */
  connected: Map<string, Cluster>;
}

export interface Cluster {
  key: string;
  host: Host;
  scheduler: Scheduler;
  options: unknown;
  connection: Connection;
  /** The latest answer that this process has. */
  poll: Poll | null;
  /** A poll that this process is waiting for. */
  polling: Promise<void> | null;
  /** The connection's, a few at a time, so that they neither flood the scheduler nor wait on each other. */
  submit: Connection["submit"];
  /** Hands a few more jobs over at a time, so that some wait for the disk while others wait for the scheduler. */
  inHand: LimitFunction;
  /** Until when each kind of job is not offered again, after the scheduler turned one away for now. */
  pauses: Map<string, Pause>;
}

/** One look at one folder. */
export interface Look {
  engine: Engine;
  cluster: Cluster;
  folder: Folder;
  draft: Draft;
  now: number;
  /** Asks for an answer from the scheduler that is no older than `at`. */
  want(at: number): void;
}

const keys = new WeakMap<Target, string>();

export function clusterKey(target: Target): string {
  if (!keys.has(target)) keys.set(target, JSON.stringify([target.scheduler, target.host, target.options]));
  return keys.get(target) as string;
}

export async function clusterOf(engine: Engine, target: Target): Promise<Cluster> {
  const key = clusterKey(target);
  const scheduler =
    engine.connected.get(key)?.scheduler ?? (await engine.registry.scheduler(target.scheduler));
  const known = engine.connected.get(key);
  if (known) return known;
  const host = engine.hostOf(target.host);
  const options = validate(scheduler.optionsSchema, target.options);
  const connection = scheduler.connect({ host, options, stateDirectory: target.stateDirectory });
  const inTurn = pLimit(4);
  const cluster: Cluster = {
    key,
    host,
    scheduler,
    options,
    connection,
    poll: null,
    polling: null,
    submit: (request) => inTurn(() => connection.submit(request)),
    inHand: pLimit(8),
    pauses: new Map(),
  };
  engine.connected.set(key, cluster);
  return cluster;
}
