import { setTimeout } from "node:timers/promises";
import { Channel } from "./channel.ts";
import { withLoginLock } from "./login-lock.ts";
import { describePause, nextPause, type Pause, readPause, savePause, type Trouble } from "./pause.ts";
import { lastWords, type Opening, openSession, type Session } from "./session.ts";
import { isShared, planRoute, type Route } from "./sharing.ts";
import { UnreachableError } from "./unreachable.ts";

const LOGIN_MS = 60_000;
/** Time to find a phone. */
const PROMPTED_LOGIN_MS = 180_000;
/** sshd allows 10 sessions on a connection. This is how long to wait for one to come free. */
const BUSY_MS = 30_000;
/** A channel that ends sooner than this after the last one did counts towards the back-off. */
const STEADY_MS = 30_000;

const REFUSED = /permission denied \(|authentication fail|host key verification|no more authentication/i;
const BUSY = /session open refused|administratively prohibited/i;

type Failure = Extract<Opening, { outcome: "failed" }>;

/** Keeps one channel open to a host, and logs in again no more often than a site would put up with. */
export class Link {
  readonly #alias: string;
  readonly #sshArgs: readonly string[];
  #mayResume: boolean;
  #closing = new AbortController();
  #route: Route | undefined;
  #channel: Channel | null = null;
  #pause: Pause | null = null;
  #drops: Pause | null = null;

  constructor(alias: string, sshArgs: readonly string[], resume: boolean) {
    this.#alias = alias;
    this.#sshArgs = sshArgs;
    this.#mayResume = resume;
  }

  /** One call at a time. Throws an `UnreachableError`. */
  async channel(): Promise<Channel> {
    if (this.#channel?.isOpen) return this.#channel;
    // The first drop is mended at once.
    if (this.#drops && this.#drops.count > 1) this.#respect(this.#drops);
    if (this.#pause?.trouble === "down") this.#respect(this.#pause);
    const { signal } = this.#closing;
    const session = await this.#open(await this.route(), signal);
    const openedAt = Date.now();
    session.ended.then((said) => {
      if (signal.aborted) return;
      const last = Date.now() - openedAt < STEADY_MS ? this.#drops : null;
      this.#drops = nextPause(
        last,
        "down",
        `the connection keeps dropping. ${lastWords(said)}`.trim(),
        Date.now(),
      );
    });
    this.#channel = new Channel(this.#alias, session);
    return this.#channel;
  }

  async route(): Promise<Route> {
    this.#route ??= await planRoute(this.#alias, this.#sshArgs);
    return this.#route;
  }

  close(): void {
    this.#channel?.close();
    this.#closing.abort();
    this.#closing = new AbortController();
  }

  async #open(route: Route, signal: AbortSignal): Promise<Session> {
    for (const began = Date.now(); ; await setTimeout(100 + 400 * Math.random())) {
      const login = (await isShared(route))
        ? null
        : await withLoginLock(route.stem, signal, async () =>
            (await isShared(route)) ? null : this.#logIn(route, signal),
          );
      if (login) return login;
      const opening = await openSession(route.join, { timeoutMs: LOGIN_MS, relay: false, signal });
      if (opening.outcome === "open") return opening.session;
      const isBusy = BUSY.test(opening.said);
      // ssh's own failure means that the connection is full, or has just ended.
      if (opening.status === 255 && !opening.timedOut && !signal.aborted && Date.now() - began < BUSY_MS)
        continue;
      const reason = isBusy
        ? "its shared connection has no free session. End some hpc commands."
        : reasonOf(opening);
      this.#pause = nextPause(this.#pause, "down", reason, Date.now());
      throw this.#error(this.#pause);
    }
  }

  async #logIn({ login, stem, canAsk }: Route, signal: AbortSignal): Promise<Session> {
    const last = readPause(stem) ?? this.#pause;
    if (last && !this.#mayResume) this.#respect(last);
    this.#mayResume = false;
    const timeoutMs = canAsk ? PROMPTED_LOGIN_MS : LOGIN_MS;
    const opening = await openSession(login, { timeoutMs, relay: Boolean(process.stderr.isTTY), signal });
    if (signal.aborted)
      throw new UnreachableError(this.#alias, `The connection to ${this.#alias} was closed.`);
    this.#pause =
      opening.outcome === "open" ? null : nextPause(last, troubleOf(opening), reasonOf(opening), Date.now());
    savePause(stem, this.#pause);
    if (opening.outcome === "open") return opening.session;
    throw this.#error(this.#pause as Pause);
  }

  #respect(pause: Pause): void {
    if (Date.now() < pause.until) throw this.#error(pause);
  }

  #error(pause: Pause): UnreachableError {
    return new UnreachableError(this.#alias, describePause(this.#alias, pause));
  }
}

/** ssh exits with 255 for its own failures. Any other status is from a shell that turned us away. */
function troubleOf({ said, status, timedOut }: Failure): Trouble {
  return timedOut || REFUSED.test(said) || (status !== null && status !== 255) ? "refused" : "down";
}

function reasonOf({ said, status, timedOut }: Failure): string {
  if (timedOut)
    return "no shell answered in time. A prompt went unanswered, or a login file there waits for input.";
  const line = said.split("\n").findLast((each) => REFUSED.test(each));
  return lastWords(line ?? said) || `ssh ended with ${status === null ? "a signal" : `status ${status}`}.`;
}
