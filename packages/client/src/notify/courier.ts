import { type HpcError, isTerminal } from "@hpc/core";
import type { Announcement } from "../api.ts";
import type { Engine } from "../engine/engine.ts";
import { stateOf } from "../engine/summary.ts";
import { latest } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { Outbox } from "./outbox.ts";
import { routesOf, type Target } from "./targets.ts";

/** Tells of the ends that a process sees. Until there is a target, it loads and reads nothing. */
export class Courier {
  readonly #engine: Engine;
  readonly #home: string;
  readonly #targets: readonly Target[];
  #loaded: Promise<Outbox> | undefined;

  constructor(engine: Engine, home: string, targets: readonly Target[] = []) {
    this.#engine = engine;
    this.#home = home;
    this.#targets = targets;
  }

  /** Stores the news of those that have ended, and starts sending. Trouble is only a warning. */
  async see(folders: readonly Folder[]): Promise<void> {
    const engine = this.#engine;
    const watched = folders.filter(({ record }) => record.notify).map((folder) => latest(engine, folder));
    if (!watched.length && !this.#targets.length) return;
    const outbox = await this.#outbox();
    await Promise.all(
      watched.map(async (folder) => {
        const end = endOf(folder);
        if (end === null || end === folder.progress.announced) return;
        await outbox.postEnd(folder, end).catch((error: HpcError) => {
          engine.warn(`The end of job ${folder.record.id} could not be announced. ${error.message}`);
        });
      }),
    );
    outbox.send();
  }

  async announce({ key, state, notification }: Announcement): Promise<void> {
    if (!this.#targets.length) return;
    const outbox = await this.#outbox();
    await outbox.post(routesOf(this.#targets), key, state, notification);
    outbox.send();
  }

  /** Why this process could not send to its targets. It sends nothing. */
  async faults(): Promise<string[]> {
    const check = async (reference: string) => void (await (await this.#outbox()).open(reference));
    const checks = routesOf(this.#targets).map(({ reference }) =>
      check(reference).catch((error: Error) => error.message),
    );
    return (await Promise.all(checks)).filter((fault) => fault !== undefined);
  }

  async close(): Promise<void> {
    await (await this.#loaded)?.close();
  }

  #outbox(): Promise<Outbox> {
    this.#loaded ??= import("./outbox.ts").then(
      ({ Outbox }) => new Outbox(this.#engine, this.#home, this.#targets),
    );
    return this.#loaded;
  }
}

/** Names a job's end. It differs after a retry by hand, and when a lost job turns out to have ended otherwise. */
function endOf({ progress }: Folder): string | null {
  const state = stateOf(progress, null);
  return isTerminal(state) ? `${state} ${progress.tasks.reduce((sum, task) => sum + task.length, 0)}` : null;
}
