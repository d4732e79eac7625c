import { randomBytes } from "node:crypto";
import { createFrameReader, type Reply } from "./frames.ts";
import { remoteShell } from "./remote-shell.ts";
import { type Call, formatBatch } from "./requests.ts";
import { lastWords, type Session } from "./session.ts";
import { UnreachableError } from "./unreachable.ts";

/** With file calls outstanding, a silence this long means a dead link or a hung file system. */
const SILENCE_MS = 90_000;
/** How long a command that was told to stop may take to hand over what it printed. */
const GRACE_MS = 3000;
/** A timer that is set for longer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

interface Pending {
  call: Call;
  resolve(reply: Reply): void;
  reject(error: Error): void;
  timer?: NodeJS.Timeout;
  isLate?: boolean;
}

/** Numbered calls and their replies, over one session. Once that has ended, the channel is spent. */
export class Channel {
  readonly #alias: string;
  readonly #session: Session;
  readonly #pending = new Map<number, Pending>();
  #nextId = 1;
  #fileCalls = 0;
  #silence: NodeJS.Timeout | undefined;
  #failure: UnreachableError | null = null;

  constructor(alias: string, session: Session) {
    this.#alias = alias;
    this.#session = session;
    const mark = randomBytes(16).toString("hex");
    const read = createFrameReader(mark, (id, reply) => this.#settle(id, reply));
    session.onData((chunk) => {
      this.#silence?.refresh();
      read(chunk);
    });
    session.ended.then((said) => this.#fail(`was lost. ${lastWords(said)}`.trim()));
    session.write(remoteShell(mark, `.hpc-ssh-${randomBytes(8).toString("hex")}`));
    session.hold(false);
  }

  get isOpen(): boolean {
    return this.#failure === null;
  }

  /** One round trip. A command that passes its time limit gets the status `late`. */
  send(calls: readonly Call[]): Promise<Reply>[] {
    if (this.#failure) return calls.map(() => Promise.reject(this.#failure));
    this.#session.hold(true);
    const request = formatBatch(calls, this.#nextId);
    // bash reads commands from a pipe one byte at a time, but counted text in blocks.
    const count = this.#session.isModernBash ? `hpc_take ${Buffer.byteLength(request)}\n` : "";
    this.#session.write(count + request);
    return calls.map((call) => new Promise((resolve, reject) => this.#expect({ call, resolve, reject })));
  }

  close(): void {
    this.#fail("was closed.");
  }

  #expect(pending: Pending): void {
    const id = this.#nextId++;
    this.#pending.set(id, pending);
    if (pending.call.kind === "run") {
      pending.timer = setTimeout(
        () => this.#stop(id, pending),
        Math.min(pending.call.timeoutMs, MAX_TIMER_MS),
      );
    } else if (this.#fileCalls++ === 0) {
      const silent = `gave no answer for ${SILENCE_MS / 1000} s. The network or a file system there may hang.`;
      this.#silence = setTimeout(() => this.#fail(silent), SILENCE_MS);
    }
  }

  #stop(id: number, pending: Pending): void {
    pending.isLate = true;
    this.#session.write(`{ hpc_stop ${id}; }\n`);
    pending.timer = setTimeout(() => this.#settle(id, { status: "late", parts: [] }), GRACE_MS);
  }

  #settle(id: number, outcome: Reply | Error): void {
    const pending = this.#pending.get(id);
    if (!pending) return;
    this.#pending.delete(id);
    clearTimeout(pending.timer);
    if (pending.call.kind !== "run" && --this.#fileCalls === 0) {
      clearTimeout(this.#silence);
      this.#silence = undefined;
    }
    if (!this.#pending.size) this.#session.hold(false);
    if (outcome instanceof Error) pending.reject(outcome);
    else pending.resolve(pending.isLate ? { ...outcome, status: "late" } : outcome);
  }

  #fail(what: string): void {
    if (this.#failure) return;
    this.#failure = new UnreachableError(this.#alias, `The connection to ${this.#alias} ${what}`);
    this.#session.end();
    for (const id of [...this.#pending.keys()]) this.#settle(id, this.#failure);
  }
}
