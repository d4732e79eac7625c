import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Inventory, type Registry, type Scheduler, SpecError, type Survey } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { readManifest } from "./manifest.ts";
import type { Snapshot } from "./snapshot.ts";
import { toSnapshotAt } from "./to-snapshot.ts";
import type { ClusterOptions, ClusterView } from "./view.ts";
import { createView } from "./views.ts";

export interface SavedClusterOptions extends ClusterOptions {
  registry: Registry;
  /** Default: the one that the folder's manifest names, or else the one that knows its files. */
  scheduler?: string;
}

/** A folder of a scheduler's output, on this machine. It is read once, when it is first used. */
export function openSavedCluster(folder: string, options: SavedClusterOptions): ClusterView {
  let loaded: Promise<Snapshot> | undefined;
  const look = () => {
    loaded ??= load(folder, options);
    return loaded;
  };
  return createView({ look, me: async () => (await look()).user }, options);
}

async function load(folder: string, { registry, scheduler: named }: SavedClusterOptions): Promise<Snapshot> {
  const refuse = (problem: string) => new SpecError(problem, { place: folder || '""' });
  const reading = <Value>(read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      throw refuse(
        `cannot be read (${(error as Error).message}). Name a folder that hpc snapshot has filled.`,
      );
    }
  };
  const present = new Set(reading(() => readdirSync(folder)));
  const manifest = readManifest(folder);
  const unfinished = () => refuse("is being saved, or saving it was cut short. Try again, or save it anew.");
  if (manifest && !manifest.complete) throw unfinished();
  if (manifest && named && named !== manifest.scheduler) {
    throw refuse(`holds the output of ${manifest.scheduler}, and not of ${named}. Name no scheduler.`);
  }

  const name = manifest?.scheduler ?? named;
  const schedulers = await Promise.all(
    (name ? [name] : registry.schedulerNames).map((each) => registry.scheduler(each)),
  );
  const filesOf = ({ surveyFiles = [] }: Scheduler) =>
    manifest?.files ?? surveyFiles.filter((file) => present.has(file));
  const candidates = schedulers.filter((each) => each.readSurvey && filesOf(each).length);
  if (!candidates.length) {
    const expected = schedulers.flatMap(({ surveyFiles = [] }) => surveyFiles.slice(0, name ? undefined : 1));
    throw refuse(
      `holds no saved output of ${name ?? "a scheduler"}, such as ${expected.join(", ")}. hpc snapshot saves some.`,
    );
  }

  const readings = candidates.map((scheduler) => {
    const files = filesOf(scheduler).map((file) => [
      file,
      reading(() => readFileSync(join(folder, file), "utf8")),
    ]);
    const options = validate(scheduler.optionsSchema, manifest?.options ?? {});
    return { scheduler, answer: scheduler.readSurvey?.(Object.fromEntries(files), options) };
  });
  if (JSON.stringify(readManifest(folder)) !== JSON.stringify(manifest)) throw unfinished();
  const read = readings.filter(({ answer }) => answer?.outcome === "answered");
  if (read.length > 1) {
    throw refuse(
      `holds output of ${read.map(({ scheduler }) => scheduler.name).join(" and ")}. Name the scheduler.`,
    );
  }
  const { scheduler, answer } = (read[0] ?? readings[0]) as (typeof readings)[number];
  if (answer?.outcome !== "answered")
    throw refuse(`cannot be read as output of ${scheduler.title}. ${answer?.message}`);

  // Copying a file changes its date, so that is only a guess.
  const dates = filesOf(scheduler).map((file) => reading(() => statSync(join(folder, file)).mtimeMs));
  const takenAt = new Date(manifest?.takenAt ?? Math.max(...dates));
  return toSnapshotAt(manifest && takenAt, manifest ? answer : withDoubts(answer), {
    scheduler: scheduler.name,
    takenAt,
    user: manifest?.user ?? null,
  });
}

/** A folder that was filled by hand may lack the list of jobs, which is not the same as an empty list. */
function withDoubts({ jobs, warnings = [], ...inventory }: Survey): Inventory & Partial<Survey> {
  return jobs.length || !inventory.nodes.some(({ cpus }) => cpus?.used)
    ? { ...inventory, jobs, warnings }
    : {
        ...inventory,
        warnings: [...warnings, "Nodes are busy, but the saved output lists no jobs, so they are unknown."],
      };
}
