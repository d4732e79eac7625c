import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { Client, JobStatus } from "@hpc/client";
import { openSharedAnswers } from "@hpc/client/internal/share";
import { Duration, Memory, StoreError } from "@hpc/core";
import type { Snapshot } from "../cluster/snapshot.ts";

const FORMAT = 1;
/** A frame is one file, named for its time, so monitors that share a snapshot write the same one. */
const FRAME = /^(\d+)\.v(\d+)\.json\.gz(\.draft-.+)?$/;
/** Frames are no closer than this, however fast the screens are. */
const GAP_MS = 5000;
const DRAFT_MS = 3_600_000;

export interface ReplayFrame {
  snapshot: Snapshot;
  /** The user's own jobs. */
  jobs?: JobStatus[];
  /** @internal What else the monitor wants back, as JSON. */
  extra?: unknown;
}

export interface ReplayOptions {
  /** Each cluster has a folder inside it. Default: `replay` in the home. */
  folder?: string;
  /** Default 24 h. */
  maxAge?: Duration | string;
  /** For one cluster's frames together. Default 200M. */
  maxSize?: Memory | string;
}

/** The past of one cluster. Several processes may record and read it at once. */
export interface Replay {
  readonly folder: string;
  /**
   * Keeps the frame unless it has one within 5 s of `at`, which defaults to the snapshot's time, then drops the
   * oldest. Throws a `StoreError`.
   */
  record(frame: ReplayFrame, at?: Date): Promise<void>;
  /** When the frames were taken, oldest first. Both ends count. */
  times(window?: { from?: Date; to?: Date }): Promise<Date[]>;
  /** Null for a frame that is damaged or gone. */
  load(time: Date): Promise<ReplayFrame | null>;
}

export async function openReplay(client: Client, options: ReplayOptions = {}): Promise<Replay> {
  const maxAge = Duration.parse(options.maxAge ?? "24h").milliseconds;
  const maxSize = Memory.parse(options.maxSize ?? "200M").bytes;
  const root = options.folder?.replace(/^~(?=\/|$)/, homedir) ?? join((await client.site()).home, "replay");
  const folder = resolve(root, (await openSharedAnswers(client)).clusterId);
  const pathOf = (time: number) => join(folder, `${time}.v${FORMAT}.json.gz`);
  // A frame never changes, so each is measured once.
  let sizes = new Map<string, number>();
  let latest: number | undefined;

  async function prune(files: readonly FrameFile[]): Promise<void> {
    const kept = new Map<string, number>();
    let total = 0;
    for (const { path, time, isDraft } of files.toReversed()) {
      const size = isDraft ? 0 : (sizes.get(path) ?? (await stat(path).catch(() => null))?.size ?? 0);
      total += size;
      const isOver = isDraft ? Date.now() - time > DRAFT_MS : Date.now() - time > maxAge || total > maxSize;
      if (isOver) await rm(path, { force: true });
      else kept.set(path, size);
    }
    sizes = kept;
  }

  return {
    folder,
    async record(frame, at = new Date(frame.snapshot.takenAt)) {
      const time = at.getTime();
      if (time === latest) return;
      const draft = `${pathOf(time)}.draft-${crypto.randomUUID()}`;
      try {
        const ours = async () => (await listFrames(folder)).filter(({ format }) => format === FORMAT);
        if (!(await ours()).some((file) => !file.isDraft && Math.abs(file.time - time) < GAP_MS)) {
          const data = await promisify(gzip)(JSON.stringify(frame));
          if (data.length > maxSize) {
            throw new Error(
              `one frame takes ${Memory.bytes(data.length).toRoundedString()}, which is over the size cap`,
            );
          }
          await mkdir(folder, { recursive: true, mode: 0o700 });
          await writeFile(draft, data, { mode: 0o600 });
          await rename(draft, pathOf(time));
          await prune(await ours());
        }
        latest = time;
      } catch (error) {
        await rm(draft, { force: true }).catch(() => {});
        throw new StoreError(`Cannot keep a replay in ${folder}: ${(error as Error).message}.`);
      }
    },
    async times({ from, to } = {}) {
      const [first, last] = [from?.getTime() ?? 0, to?.getTime() ?? Number.POSITIVE_INFINITY];
      const files = await listFrames(folder).catch((error: Error) => {
        throw new StoreError(`Cannot read the replay in ${folder}: ${error.message}.`);
      });
      const within = files.filter(({ time, isDraft }) => !isDraft && time >= first && time <= last);
      const ours = within.filter(({ format }) => format === FORMAT);
      if (within.length && !ours.length) {
        throw new StoreError(`A newer hpc recorded that time in ${folder}. Upgrade hpc to replay it.`);
      }
      return ours.map(({ time }) => new Date(time));
    },
    async load(time) {
      try {
        const frame = JSON.parse(String(await promisify(gunzip)(await readFile(pathOf(time.getTime())))));
        return frame.snapshot.takenAt ? frame : null;
      } catch {
        return null;
      }
    },
  };
}

interface FrameFile {
  path: string;
  time: number;
  format: number;
  isDraft: boolean;
}

/** Oldest first. */
async function listFrames(folder: string): Promise<FrameFile[]> {
  const names = await readdir(folder).catch((error) =>
    error.code === "ENOENT" ? [] : Promise.reject(error),
  );
  const files = names.flatMap((name) => {
    const [, time, format, draft] = FRAME.exec(name) ?? [];
    return time
      ? { path: join(folder, name), time: Number(time), format: Number(format), isDraft: Boolean(draft) }
      : [];
  });
  return files.sort((a, b) => a.time - b.time);
}
