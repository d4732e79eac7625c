// Names that this machine knows. Nothing here asks a scheduler or a host, or moves a job on.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { JobStatus } from "@hpc/client";
import { loadConfig, resolveProfile } from "@hpc/client/internal/config";
import { openStore } from "@hpc/store";
import { builtinRegistry } from "../registry.ts";
import type { Candidate } from "./values.ts";

/** How many active jobs are offered, and how many of the newest besides. */
const MOST_JOBS = 50;

export async function schedulers(): Promise<Candidate[]> {
  return (await profile()).options.registry.schedulerNames.map((word) => ({ word }));
}

export async function profiles(): Promise<Candidate[]> {
  return [...(await loadConfig()).profiles.keys()].map((word) => ({ word }));
}

export async function presets(): Promise<Candidate[]> {
  const { listPresets } = await import("@hpc/topology");
  const found = await listPresets({ paths: (await profile()).presetPaths });
  return found.map(({ name, description }) => ({ word: name, help: description }));
}

/** With their states as last seen. */
export async function jobs(): Promise<Candidate[]> {
  const { home = "" } = (await profile()).options;
  // Opening would make an empty index, which the next command would then not rebuild.
  if (!existsSync(join(home, "index.db"))) return [];
  const store = await openStore(home, { busyTimeoutMs: 1000 });
  try {
    const rows = [
      ...(await store.jobs({ active: true, limit: MOST_JOBS })),
      ...(await store.jobs({ limit: MOST_JOBS })),
    ];
    return [...new Map(rows.map(({ id, view }) => [id, view]))].map(([word, view]) => {
      const { name, state }: JobStatus = JSON.parse(view).job;
      return { word, help: `${name}, ${state}` };
    });
  } finally {
    store.close();
  }
}

async function profile() {
  const choice = { registry: builtinRegistry, cluster: "none", jobVariables: false };
  return resolveProfile(await loadConfig(), choice);
}
