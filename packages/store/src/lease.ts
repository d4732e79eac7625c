// `@hpc/store/lease`: a lock that holds across hosts, and rests on no fcntl lock.
//
// A lease is a folder that holds one file, named uniquely by its owner. It is taken by renaming a prepared
// folder onto the path, which fails while the path holds a file. It is broken by deleting that file by its
// name, so a slow rival can never break a newer lease than the one it judged.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode, fileError } from "./errors.ts";
import { currentOwner, isGone, isHere, type Owner } from "./owner.ts";

export { currentOwner, isGone, type Owner } from "./owner.ts";

/** Added to the life of another host's lease. NFS dates files by the server's clock, but Lustre does not. */
const CLOCK_SKEW_MS = 20_000;

const LITTER_AGE_MS = 3_600_000;

export interface Lease {
  /** False once released, or taken over after expiry. */
  isHeld(): boolean;
  /** Never throws, and never disturbs a later owner. */
  release(): void;
}

/** Takes the lease at `path`, or returns null while it is held. Throws a `StoreError` if it cannot write. */
export function tryLease(path: string, ttlMs: number): Lease | null {
  // The name must be unique, but need not be secret, and Node's crypto is slow to load.
  const name = [process.pid, Math.random(), Math.random()].map((part) => part.toString(36)).join("-");
  const draft = `${path}.draft-${name}`;
  const claim = join(path, name);
  try {
    makeFolder(draft);
    writeFileSync(join(draft, name), JSON.stringify({ ...currentOwner(), ttlMs }), { mode: 0o600 });
    const now = statSync(join(draft, name)).mtimeMs;
    const isTaken = moveIn(draft, claim) || (clearStale(path, now, ttlMs) && moveIn(draft, claim));
    if (isTaken) return { isHeld: () => existsSync(claim), release: () => remove(claim) };
  } catch (error) {
    remove(join(draft, name));
    throw fileError(error, dirname(path));
  }
  remove(join(draft, name));
  return null;
}

/** Node's own recursive mkdir reports a used-up quota as a missing folder. */
function makeFolder(path: string, mayLackParent = true): void {
  try {
    mkdirSync(path, 0o700);
  } catch (error) {
    if (errorCode(error) === "EEXIST") return;
    if (errorCode(error) !== "ENOENT" || !mayLackParent) throw error;
    makeFolder(dirname(path));
    makeFolder(path, false);
  }
}

function moveIn(draft: string, claim: string): boolean {
  try {
    renameSync(draft, dirname(claim));
    return true;
  } catch (error) {
    // NFS may repeat a rename whose reply was lost, and report the repeat's failure.
    if (existsSync(claim)) return true;
    // EPERM is how SFTP mounts say that the target exists.
    if (["ENOTEMPTY", "EEXIST", "EPERM", "ESTALE"].includes(errorCode(error))) return false;
    throw error;
  }
}

/** Removes the claims of owners that are gone or out of time. False if a live one remains. */
function clearStale(path: string, now: number, ttlMs: number): boolean {
  try {
    const claims = readdirSync(path).map((name) => join(path, name));
    if (!claims.every((claim) => isStale(claim, now, ttlMs))) return false;
    for (const claim of claims) rmSync(claim, { force: true });
    quietly(() => rmdirSync(path));
    if (claims.length) quietly(() => sweepDrafts(path, now));
    return true;
  } catch (error) {
    // It was released while we looked.
    if (["ENOENT", "ESTALE"].includes(errorCode(error))) return true;
    throw error;
  }
}

/** `now` is the date of a file just written, so both times come from the disk's clock. */
function isStale(claim: string, now: number, ttlMs: number): boolean {
  const age = now - statSync(claim).mtimeMs;
  const owner = readClaim(readFileSync(claim, "utf8"));
  if (!owner) return age > ttlMs + CLOCK_SKEW_MS;
  return isGone(owner) || age > owner.ttlMs + (isHere(owner) ? 0 : CLOCK_SKEW_MS);
}

/** Null for what a power cut leaves. */
function readClaim(text: string): (Owner & { ttlMs: number }) | null {
  try {
    const claim = JSON.parse(text);
    return typeof claim.started === "string" && typeof claim.ttlMs === "number" ? claim : null;
  } catch {
    return null;
  }
}

/** A process that is killed before its rename leaves a draft behind. */
function sweepDrafts(path: string, now: number): void {
  for (const name of readdirSync(dirname(path))) {
    const draft = join(dirname(path), name);
    if (name.startsWith(`${basename(path)}.draft-`) && now - statSync(draft).mtimeMs > LITTER_AGE_MS) {
      rmSync(draft, { recursive: true, force: true });
    }
  }
}

/** Removes a claim, and its folder unless another claim has moved in. */
function remove(claim: string): void {
  quietly(() => unlinkSync(claim));
  quietly(() => rmdirSync(dirname(claim)));
}

/** What cannot be tidied away expires. */
function quietly(tidy: () => void): void {
  try {
    tidy();
  } catch {}
}
