import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Draft } from "../request.ts";
import { journalLines } from "./journal.ts";
import { createSpool, jobFiles, list, type Spool } from "./layout.ts";
import { readRegister, swapRegister } from "./register.ts";

/** Adds a job, whole or not at all, and gives its id. */
export function enqueue(spool: Spool, { record, script, environment }: Draft): string {
  createSpool(spool);
  const id = nextId(spool);
  const draft = join(spool.drafts, id);
  const files = jobFiles(draft);
  const privately = { mode: 0o600 };
  try {
    mkdirSync(draft, { mode: 0o700 });
    // An empty script would succeed, so a power cut must not leave one.
    writeFileSync(files.script, script, { ...privately, flush: true });
    writeFileSync(files.environment, JSON.stringify(environment), privately);
    writeFileSync(files.journal, journalLines([{ ...record, id }]), privately);
    if (record.token) appendFileSync(join(spool.tokens, record.token), `\n${id}\n`, privately);
    renameSync(draft, join(spool.active, id));
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    throw error;
  }
  return id;
}

function nextId(spool: Spool): string {
  // Should the counter alone be deleted, it resumes above the jobs that remain.
  const known = list(spool.counter).length ? [] : [...list(spool.active), ...list(spool.ended)];
  const highest = known.reduce((most, id) => Math.max(most, Number(id) || 0), 0);
  for (;;) {
    const last = readRegister(spool.counter, String(highest));
    const id = String(Number(last) + 1);
    if (id === "NaN") throw new Error(`${join(spool.counter, last)} is not a job id. Remove it`);
    if (swapRegister(spool.counter, last, id)) return id;
  }
}
