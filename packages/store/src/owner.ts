import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";

/** A process, named so that another one, later or elsewhere, can ask after it. */
export interface Owner {
  hostname: string;
  pid: number;
  /** Tells a reused pid apart. Opaque. */
  started: string;
}

let started: string | undefined;

export function currentOwner(): Owner {
  started ??= `${readProcess(process.pid)?.start ?? Math.round(performance.timeOrigin)}@${pidScope()}`;
  return { hostname: hostname(), pid: process.pid, started };
}

/** True only if the owner is provably dead: it ran here, and its pid is absent, a zombie or reused. */
export function isGone(owner: Owner): boolean {
  if (!isHere(owner) || !Number.isInteger(owner.pid) || owner.pid <= 0) return false;
  if (owner.pid === process.pid) return owner.started !== currentOwner().started;
  try {
    process.kill(owner.pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return true;
  }
  const found = readProcess(owner.pid);
  return found !== null && (/[ZX]/.test(found.state) || found.start !== owner.started.split("@")[0]);
}

/** Whether the owner's pid means here what it meant to the owner. */
export function isHere(owner: Owner): boolean {
  const [, scope] = owner.started.split("@");
  return owner.hostname === hostname() && (scope === undefined || scope === pidScope());
}

/** Containers, and even whole machines, may share a host name and yet not see each other's processes. */
function pidScope(): string {
  try {
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    return `${boot}.${readlinkSync("/proc/self/ns/pid").replace(/\D/g, "")}`;
  } catch {
    return "";
  }
}

/** Null where there is no /proc, as on macOS, or where it hides the process. */
function readProcess(pid: number): { state: string; start: string } | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    // Fields 3 and 22 of proc(5). Field 2, the name, may hold spaces and brackets.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const [state, start] = [fields[0], fields[19]];
    return state && start ? { state, start } : null;
  } catch {
    return null;
  }
}
