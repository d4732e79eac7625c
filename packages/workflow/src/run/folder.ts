import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import type { PortableSettings } from "@hpc/client/internal";
import { type Host, type JobInput, StoreError } from "@hpc/core";
import type { Model, ParamValue } from "../model/model.ts";
import {
  applyEntry,
  type Entry,
  emptyState,
  type Phase,
  phasesOf,
  type RunState,
  type Written,
} from "./state.ts";

export const RUN_FORMAT = 1;

export interface CacheOptions {
  force: boolean;
  forceSteps: string[];
  verify: boolean;
}

/** What was asked for. It never changes, so whoever advances the run submits the very same jobs. */
export interface RunRecord {
  format: number;
  id: string;
  /** Its place among the runs of its folder, from 1. */
  number: number;
  createdAt: string;
  runDir: string;
  cacheDir: string;
  userHome: string;
  /** With each step's folder, environment and setup as the profile made them. */
  model: Model;
  params: Record<string, ParamValue>;
  cache: CacheOptions;
  settings: PortableSettings;
  /** How jobs run our code: the words of the command, the plugins to import, and a follow-up job's keys. */
  helper: { command: string[]; modules: string[]; job: JobInput };
}

export const stateDirOf = (runDir: string) => `${runDir}/.hpc-flow`;

/**
 * A run's record and its journal. An entry takes its number by an atomic rename, so of all who decide on the
 * same state, one is heard and the others read on. There is no lock to leave behind.
 */
export class RunFolder {
  readonly host: Host;
  readonly record: RunRecord;
  readonly dir: string;
  readonly state: RunState;
  /** What appeared in the run folder while each job ran. */
  readonly written = new Map<string, Written[string]>();
  /** The entry that first gave each of those. */
  readonly writtenAt = new Map<string, number>();
  /** The job whose environment all later ones take, whoever sends them. */
  firstJobId: string | undefined;
  #length = 0;
  #phases: Map<string, Phase> | undefined;
  #previous: Promise<RunFolder | null> | undefined;

  constructor(host: Host, record: RunRecord) {
    this.host = host;
    this.record = record;
    this.dir = `${stateDirOf(record.runDir)}/${record.number}`;
    this.state = emptyState(record.model);
  }

  /** How many runs the folder has had. */
  static async count(host: Host, runDir: string): Promise<number> {
    const names = (await host.list(stateDirOf(runDir))) ?? [];
    return Math.max(0, ...names.filter((name) => /^\d+$/.test(name)).map(Number));
  }

  static async open(host: Host, runDir: string, number: number): Promise<RunFolder | null> {
    const path = `${stateDirOf(runDir)}/${number}/run.json`;
    const record = await readJson<RunRecord>(host, path);
    if (!record) return null;
    if (record.format !== RUN_FORMAT)
      throw new StoreError(
        `${path} has format ${record.format}, and this hpc reads ${RUN_FORMAT}. Upgrade hpc.`,
      );
    // A folder that was moved or copied holds another place's runs.
    if (record.runDir !== runDir) return null;
    const folder = new RunFolder(host, record);
    await folder.read();
    return folder;
  }

  /** False when a rival has taken its number. */
  create(): Promise<boolean> {
    return createOnce(this.host, this.dir, "run.json", this.record);
  }

  /** Catches up with the journal. */
  async read(): Promise<void> {
    const names = new Set(await this.host.list(`${this.dir}/journal`));
    const numbers: number[] = [];
    for (let next = this.#length + 1; names.has(String(next)); next++) numbers.push(next);
    const entries = await Promise.all(
      numbers.map((number) => readJson<Entry>(this.host, this.entryPath(number))),
    );
    for (const [at, entry] of entries.entries()) {
      const number = numbers[at] as number;
      if (!entry) throw damaged(this.entryPath(number));
      this.#apply(entry, number);
    }
  }

  /** Records an entry that was decided on the first `length`. If a rival was first, reads on, and gives false. */
  async offer(entry: Entry, length = this.#length): Promise<boolean> {
    const isOurs = await createOnce(
      this.host,
      posix.dirname(this.entryPath(length + 1)),
      "entry.json",
      entry,
    );
    if (isOurs) this.#apply(entry, length + 1);
    else await this.read();
    return isOurs;
  }

  /** Offers what `decide` makes of the present state, again and again until it has nothing more. */
  async extend(decide: () => Promise<Entry | null>): Promise<void> {
    for (;;) {
      const length = this.#length;
      const entry = await decide();
      if (!entry) return;
      await this.offer(entry, length);
    }
  }

  entryPath(number: number): string {
    return `${this.dir}/journal/${number}/entry.json`;
  }

  /** Where the tasks of a round leave their results. */
  resultsDir(round: number): string {
    return `${this.dir}/results/${round}`;
  }

  /** The folder's run before this one. It has ended for good, so it is read once. */
  previous(): Promise<RunFolder | null> {
    this.#previous ??= RunFolder.open(this.host, this.record.runDir, this.record.number - 1).catch(
      (error) => {
        this.#previous = undefined;
        throw error;
      },
    );
    return this.#previous;
  }

  /** Each step's phase, as of the last entry. */
  get phases(): ReadonlyMap<string, Phase> {
    this.#phases ??= phasesOf(this.record.model, this.state);
    return this.#phases;
  }

  get length(): number {
    return this.#length;
  }

  #apply(entry: Entry, number: number): void {
    if (number !== this.#length + 1) return;
    applyEntry(this.state, entry, ++this.#length);
    this.#phases = undefined;
    if (entry.type === "submitted") this.firstJobId ??= entry.jobId;
    for (const [key, files] of Object.entries("written" in entry ? entry.written : {})) {
      this.written.set(key, files);
      if (!this.writtenAt.has(key)) this.writtenAt.set(key, number);
    }
  }
}

async function createOnce(host: Host, dir: string, name: string, data: unknown): Promise<boolean> {
  const draft = `${dir}.${randomBytes(6).toString("hex")}.tmp`;
  await host.makeDirectory(draft);
  await host.write(`${draft}/${name}`, JSON.stringify(data), { durable: true });
  if (await host.rename(draft, dir)) return true;
  await host.remove(draft);
  return false;
}

async function readJson<Data>(host: Host, path: string): Promise<Data | null> {
  const text = await host.readText(path);
  try {
    return text === null ? null : JSON.parse(text);
  } catch {
    throw damaged(path);
  }
}

function damaged(path: string): StoreError {
  return new StoreError(`${path} is damaged. Restore it, or start a run in another folder.`);
}
