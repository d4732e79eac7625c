import { ConfigError, type Notification, type TerminalState } from "@hpc/core";
import { loadConfig } from "../config/load.ts";
import type { Engine } from "../engine/engine.ts";
import { stateOf } from "../engine/summary.ts";
import { update } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import { type Line, openChannel } from "./channel.ts";
import { deliver } from "./deliver.ts";
import { jobNews } from "./job-news.ts";
import { type Letters, lettersIn } from "./letters.ts";
import { followReference, type Route, type Target } from "./targets.ts";

/** How long a new letter is tried for, and how long a process that is ending stays for it. */
const LIMITS = {
  command: { patienceMs: 2500, lingerMs: 5000 },
  // Nobody waits for a follow-up job, and nobody may come after it.
  followUp: { patienceMs: 45_000, lingerMs: 60_000 },
};
/** How often a process that stays looks for letters that have come due. */
const LOOK_EVERY_MS = 10_000;

/** Stores news in the home, and sends it in the background. */
export class Outbox {
  readonly #engine: Engine;
  readonly #letters: Letters;
  readonly #targets: readonly Target[];
  readonly #limits: (typeof LIMITS)["command"];
  readonly #lines = new Map<string, Line>();
  readonly #stop = new AbortController();
  #sending: Promise<void> | null = null;
  #hasNews = false;
  #lookedAt = Number.NEGATIVE_INFINITY;

  constructor(engine: Engine, home: string, targets: readonly Target[]) {
    this.#engine = engine;
    this.#letters = lettersIn(engine.hostOf(null), home);
    this.#targets = targets;
    this.#limits = engine.isFollowUp ? LIMITS.followUp : LIMITS.command;
  }

  async post(routes: readonly Route[], key: string, state: TerminalState, news: Notification): Promise<void> {
    for (const { reference } of routes.filter(({ on }) => on.includes(state))) {
      await this.#letters.post(key, reference, news, this.#engine.world.now());
      this.#hasNews = true;
    }
  }

  /** The letters come first, so that a kill in between loses nothing. */
  async postEnd(folder: Folder, end: string): Promise<void> {
    const { record, progress } = folder;
    const state = stateOf(progress, null) as TerminalState;
    await this.post(
      record.notify?.routes ?? [],
      `${record.id} ${record.createdAt} ${end}`,
      state,
      jobNews(folder),
    );
    await update(this.#engine, folder, (draft) => draft.set({ announced: end }));
  }

  /** Starts on what is due, and returns at once. */
  send(): void {
    const isDue = this.#hasNews || Math.abs(this.#engine.world.now() - this.#lookedAt) >= LOOK_EVERY_MS;
    if (!isDue || this.#sending || this.#stop.signal.aborted) return;
    const hasNews = this.#hasNews;
    this.#hasNews = false;
    this.#sending = deliver({
      engine: this.#engine,
      letters: this.#letters,
      open: (reference) => this.open(reference),
      patienceMs: this.#limits.patienceMs,
      hasNews,
      signal: this.#stop.signal,
    })
      .catch((error) => this.#engine.warn(`Notifications could not be sent. ${error.message}`))
      .then(() => {
        [this.#sending, this.#lookedAt] = [null, this.#engine.world.now()];
        this.send();
      });
  }

  /** Stays a short while for what is being sent. The rest is left to later processes. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.#stop.abort(), this.#limits.lingerMs);
    while (this.#sending) await this.#sending;
    clearTimeout(timer);
  }

  async open(reference: string): Promise<Line | null> {
    const address = await this.#addressOf(reference);
    if (address === null) return null;
    const line = this.#lines.get(address) ?? (await openChannel(this.#engine, address));
    this.#lines.set(address, line);
    return line;
  }

  async #addressOf(reference: string): Promise<string | null> {
    const given = this.#targets.find((target) => target.reference === reference && target.url);
    const found = given?.url ?? followReference(reference);
    if (!Array.isArray(found)) return found;
    const [path, profile, position] = found;
    const target = (await loadConfig({ path })).profiles.get(profile)?.notify?.[position];
    if (target) return target.url;
    throw new ConfigError(`The profile ${profile} in ${path} no longer has its notify target. Put it back.`);
  }
}
