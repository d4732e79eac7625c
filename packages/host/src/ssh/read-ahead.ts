import type { Reply } from "./frames.ts";
import type { FileCall } from "./requests.ts";

/** Reads that were asked for together. */
export type Wave = readonly FileCall[];

const MAX_REMEMBERED = 64;
const MAX_WAVES = 24;
/** Larger answers, such as pieces of a log, are not worth fetching on a guess. */
const MAX_REPLY_BYTES = 64 * 1024;
/** Bounds the age of an answer when the caller computes for long between reads. */
const MAX_AGE_MS = 500;

/**
 * A waiter makes the same chain of reads at every look: a listing, then the files in it, and so on. This
 * remembers which wave followed which, so that the whole chain can travel with its first wave.
 *
 * The waves run on the host in the order in which they are handed out, so no answer is older than one given
 * before it. Each serves once, and only while the chain is unbroken: `interrupt` drops them all.
 */
export class ReadAhead {
  readonly #followers = new Map<string, Wave>();
  #fetched: { name: string; replies: Map<string, Reply> }[] = [];
  #fetchedAt = 0;
  #previous: string | null = null;

  /** The replies to a wave, if they have been fetched. */
  take(wave: Wave): Reply[] | null {
    const name = nameOf(wave);
    const at =
      performance.now() - this.#fetchedAt > MAX_AGE_MS
        ? -1
        : this.#fetched.findIndex((each) => each.name === name);
    const found = this.#fetched[at];
    this.#fetched = found ? this.#fetched.slice(at + 1) : [];
    return found ? wave.map((call) => found.replies.get(keyOf(call)) as Reply) : null;
  }

  /** The waves that are likely to follow. */
  predict(wave: Wave): Wave[] {
    const chain = new Map([[nameOf(wave), wave]]);
    let next = this.#followers.get(nameOf(wave));
    for (
      ;
      next && !chain.has(nameOf(next)) && chain.size < MAX_WAVES;
      next = this.#followers.get(nameOf(next))
    ) {
      chain.set(nameOf(next), next);
    }
    return [...chain.values()].slice(1);
  }

  /** `replies` answer the calls of `waves`, in order. */
  keep(waves: readonly Wave[], replies: readonly Reply[]): void {
    let at = 0;
    this.#fetchedAt = performance.now();
    this.#fetched = waves.map((wave) => ({
      name: nameOf(wave),
      replies: new Map(wave.map((call) => [keyOf(call), replies[at++] as Reply])),
    }));
  }

  /** Notes that a wave was answered. */
  follow(wave: Wave, replies: readonly Reply[]): void {
    const isLarge = (reply: Reply, at: number) =>
      wave[at]?.kind !== "list" && (reply.parts[0]?.length ?? 0) > MAX_REPLY_BYTES;
    this.#link(replies.some(isLarge) ? null : wave);
    this.#previous = nameOf(wave);
  }

  /** The caller has paused, or is about to change something or run a command. */
  interrupt(why: "pause" | "effect"): void {
    // An effect is the exception, and the next look is likely to go on as earlier ones did.
    if (why === "pause") this.#link(null);
    this.#previous = null;
    this.#fetched = [];
  }

  #link(follower: Wave | null): void {
    if (this.#previous === null) return;
    this.#followers.delete(this.#previous);
    if (follower) this.#followers.set(this.#previous, follower);
    const [oldest = ""] = this.#followers.keys();
    if (this.#followers.size > MAX_REMEMBERED) this.#followers.delete(oldest);
  }
}

const names = new WeakMap<Wave, string>();

function nameOf(wave: Wave): string {
  if (!names.has(wave)) names.set(wave, wave.map(keyOf).sort().join("\0\0"));
  return names.get(wave) as string;
}

function keyOf({ kind, args }: FileCall): string {
  return [kind, ...args].join("\0");
}
