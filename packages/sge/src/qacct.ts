import type { Memory } from "@hpc/core";
import type { JobRecord } from "./qstat.ts";
import { taskKey } from "./tasks.ts";
import { readDate, readMemory, readResources } from "./units.ts";

/** One run of a job or task. A rerun adds a record. */
export interface AccountingRecord extends JobRecord {
  /** Grid Engine's own verdict, as a code of sge_status(5) and in words. 0 means that the script exited. */
  failed: number;
  failure: string;
  exitStatus: number;
  wallSeconds: number;
  cpuSeconds: number;
  /** Of 512 bytes, as the kernel counts them. */
  blocksRead: number;
  blocksWritten: number;
  host?: string;
  /** The records of the processes that a tightly integrated parallel job started through Grid Engine. */
  remoteTasks: AccountingRecord[];
  finishedAt?: Date;
  maxVirtual?: Memory;
  /** These three are Univa's. It writes `NONE` for a job that nobody deleted. */
  maxResident?: Memory;
  deletedBy?: string;
  cwd?: string;
}

/** Reads `qacct -j`, oldest first. Null if it is cut off or garbled. */
export function parseAccounting(output: string): AccountingRecord[] | null {
  const blocks = output.split(/^={20,}\r?\n(?=qname)/m).slice(1);
  if (blocks.length === 0) return /^\s*(Total System Usage[\s\S]*)?$/.test(output) ? [] : null;
  if (!output.endsWith("\n")) return null;
  const records: AccountingRecord[] = [];
  const remote = new Map<string, AccountingRecord[]>();
  for (const block of blocks) {
    const fields = new Map<string, string>();
    for (const [, key = "", value = ""] of block.matchAll(/^(\w+) +(.*)$/gm)) {
      if (!fields.has(key)) fields.set(key, value.trim());
    }
    const record = readRecord(fields);
    if (!record) return null;
    // The records of remote tasks come before their job's own.
    const remoteTasks = remote.get(taskKey(record)) ?? [];
    if ((fields.get("pe_taskid") ?? "NONE") === "NONE" && record.submittedAt) {
      records.push({ ...record, remoteTasks });
      remote.delete(taskKey(record));
    } else if (remoteTasks.push(record) === 1) remote.set(taskKey(record), remoteTasks);
  }
  return records;
}

function readRecord(fields: ReadonlyMap<string, string>): AccountingRecord | null {
  const number = (key: string) => Number.parseFloat(fields.get(key) ?? "");
  const [id = "", name] = [fields.get("jobnumber"), fields.get("jobname")];
  const [failed, exitStatus] = [number("failed"), number("exit_status")];
  if (!/^\d+$/.test(id) || !name || Number.isNaN(failed + exitStatus) || !fields.has("maxvmem")) return null;
  const requests = /(?:^| )-l (\S+)/.exec(fields.get("category") ?? "")?.[1] ?? fields.get("hard_resources");
  return {
    id,
    name,
    taskIndex: number("taskid") || undefined,
    user: fields.get("owner"),
    queue: fields.get("qname"),
    slots: number("slots") || undefined,
    resources: new Map(readResources(requests ?? "")),
    submittedAt: readDate(fields.get("qsub_time")),
    startedAt: readDate(fields.get("start_time")),
    finishedAt: readDate(fields.get("end_time")),
    failed,
    failure: fields.get("failed")?.replace(/^\d+\s*:?\s*/, "") ?? "",
    exitStatus,
    wallSeconds: number("ru_wallclock"),
    cpuSeconds: number("cpu"),
    blocksRead: number("ru_inblock"),
    blocksWritten: number("ru_oublock"),
    host: fields.get("hostname"),
    remoteTasks: [],
    account: fields.get("account"),
    project: fields.get("project"),
    maxVirtual: readMemory(fields.get("maxvmem")),
    maxResident: readMemory(fields.get("maxrss")),
    deletedBy: fields.get("deleted_by"),
    cwd: fields.get("cwd")?.startsWith("/") ? fields.get("cwd") : undefined,
  };
}
