import { type Host, isTerminal, type KillSign } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import { BARRED, parseReceipt, type Receipt } from "../folder/receipt.ts";
import { taskIdsOf } from "../folder/record.ts";
import type { Passenger } from "./batches.ts";
import type { Cluster } from "./engine.ts";
import type { BatchAnswer } from "./questions.ts";
import type { Evidence } from "./verdict.ts";

const LOG_BYTES = 8 * 2 ** 20;
const STDERR_BYTES = 64 * 2 ** 10;

/** Reads what jobs have written in one folder. Each listing and log is read once, so make a new one each pass. */
export class Witness {
  readonly #cluster: Cluster;
  readonly #host: Host;
  readonly #folder: Folder;
  readonly #listings = new Map<string, Promise<Set<string>>>();
  readonly #logs = new Map<string, Promise<{ bytes: Uint8Array; start: number }>>();
  readonly #texts = new Map<string, string>();

  constructor(cluster: Cluster, folder: Folder) {
    this.#cluster = cluster;
    this.#host = cluster.host;
    this.#folder = folder;
  }

  async receipt(index: number, number: number): Promise<Receipt | undefined> {
    return (await this.receipts([{ index, attempt: { number } }]))[0];
  }

  /** One for each attempt, in order. Those that have not started cost next to nothing. */
  async receipts(
    attempts: readonly { index: number; attempt: { number: number } }[],
  ): Promise<(Receipt | undefined)[]> {
    const { dir, record } = this.#folder;
    const found: (Receipt | undefined)[] = Array(attempts.length).fill(undefined);
    if (record.attached) return found;
    const ids = taskIdsOf(record);
    const inAttempt = async (number: number) => {
      const place = layout.attempt(dir, number);
      // NFS remembers that a file was missing for longer than it remembers a listing.
      const names = await this.#list(place);
      const reads: Promise<void>[] = [];
      for (const [at, { index, attempt }] of names.size ? attempts.entries() : []) {
        const name = layout.taskFile(ids[index], "receipt");
        if (attempt.number !== number || !names.has(name)) continue;
        const keep = (text: string | null) => {
          if (text !== null && text !== BARRED) found[at] = parseReceipt(text);
        };
        reads.push(this.#host.readText(`${place}/${name}`).then(keep));
      }
      await Promise.all(reads);
    };
    await Promise.all([...new Set(attempts.map(({ attempt }) => attempt.number))].map(inAttempt));
    return found;
  }

  /** `sibling` is the receipt of another task in the same slot, if one has started. */
  async evidence(
    batch: Batch,
    { index, slot, attempt }: Passenger,
    known: { receipt?: Receipt; sibling?: Receipt; answer: BatchAnswer | null },
  ): Promise<Evidence> {
    const { receipt, sibling, answer } = known;
    const seen = answer?.of(slot);
    // An answer can be older than the receipt, and so be about the run before a requeue.
    const isStale = (seen?.restarts ?? Number.POSITIVE_INFINITY) < (receipt?.start?.restarts ?? 0);
    const sighting = isStale ? undefined : seen;
    const absentAt = answer?.asked && !seen ? answer.askedAt : undefined;
    const isGone = absentAt !== undefined || (sighting !== undefined && isTerminal(sighting.state));
    const next = receipt && (await this.receipt(index, attempt.number + 1));
    const restart = next?.start?.token === batch.token ? next.start : undefined;

    let sign: KillSign | null = null;
    if (receipt?.exit?.mark !== "clean" && (receipt || isGone)) {
      const start = (receipt ?? sibling)?.start;
      if (start || (batch.firstIndex === null && attempt.by !== "requeue")) {
        sign = await this.#signInLog(batch, start, restart?.logOffset);
      }
      // A program may print other jobs' logs, so only lines that name this one count.
      if (!sign && receipt?.exit)
        sign = this.#readLog(await this.stderr(index, attempt.number, receipt), receipt.start?.runId);
    }
    return {
      scheduler: capitalised(this.#cluster.scheduler.title),
      attempt,
      receipt,
      restarted: restart !== undefined,
      sighting,
      absentAt,
      partial: answer?.partial ?? false,
      sign,
      mayBeSkipped: !receipt && isGone && (sibling !== undefined || (await this.#wasWithdrawn(batch))),
      packed: batch.pack > 1,
      gated: Boolean(batch.gated),
      attached: Boolean(this.#folder.record.attached),
    };
  }

  /** The end of what the program wrote on stderr. */
  async stderr(index: number, attempt: number, receipt: Receipt | undefined): Promise<string> {
    if (!receipt) return "";
    const name = layout.taskFile(taskIdsOf(this.#folder.record)[index], "stderr");
    const { path, offset } = receipt.stderr ?? {
      path: `${layout.attempt(this.#folder.dir, attempt)}/${name}`,
      offset: 0,
    };
    // The job chose that path, and a verdict must not hang on our being able to read it.
    const { bytes } = await this.#tail(path, STDERR_BYTES, offset).catch(() => ({ bytes: undefined }));
    return new TextDecoder().decode(bytes);
  }

  /** The last line that the scheduler or the wrapper wrote, which explains a job that never started. */
  async lastWord(batch: Batch): Promise<string | undefined> {
    const { bytes } = await this.#log(batch);
    return new TextDecoder().decode(bytes.subarray(-4096)).trim().split("\n").at(-1) || undefined;
  }

  async #signInLog(batch: Batch, run: Receipt["start"], end?: number): Promise<KillSign | null> {
    const { bytes, start } = await this.#log(batch);
    const from = Math.max(0, (run?.logOffset ?? 0) - start);
    if (from >= bytes.length) return null;
    const runId = batch.firstIndex === null ? undefined : run?.runId;
    if (runId !== undefined && !this.#wholeLog(batch, bytes).includes(runId)) return null;
    const part = bytes.subarray(from, end === undefined ? undefined : Math.max(0, end - start));
    return this.#readLog(new TextDecoder().decode(part), runId);
  }

  #readLog(text: string, runId?: string): KillSign | null {
    return (text && this.#cluster.scheduler.readLog?.(text, runId)) || null;
  }

  #wholeLog({ token }: Batch, bytes: Uint8Array): string {
    return once(this.#texts, token, () => new TextDecoder().decode(bytes));
  }

  #log({ token }: Batch) {
    return once(this.#logs, token, () =>
      this.#tail(layout.batchFile(this.#folder.dir, token, "scheduler.log"), LOG_BYTES),
    );
  }

  async #tail(path: string, length: number, offset = 0) {
    const size = (await this.#host.stat(path))?.size ?? 0;
    const start = Math.max(offset, size - length);
    const bytes = start < size ? await this.#host.read(path, { start, length }) : null;
    return { bytes: bytes ?? new Uint8Array(), start };
  }

  async #wasWithdrawn({ token }: Batch): Promise<boolean> {
    return (await this.#list(layout.batch(this.#folder.dir, token))).has("withdrawn");
  }

  #list(dir: string): Promise<Set<string>> {
    return once(this.#listings, dir, async () => new Set(await this.#host.list(dir)));
  }
}

export function capitalised(title: string): string {
  return title.charAt(0).toUpperCase() + title.slice(1);
}

function once<Value>(cache: Map<string, Value>, key: string, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}
