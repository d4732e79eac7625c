import type { JobSpec } from "@hpc/core";
import type { Cluster } from "../engine/engine.ts";
import type { JobRecord } from "../folder/record.ts";
import type { Destination } from "../settings.ts";
import type { Workshop } from "./blueprint.ts";
import { deniedVariables } from "./environment.ts";

/** Warnings about a job's surroundings. */
export function cautions(
  workshop: Workshop,
  cluster: Cluster,
  record: JobRecord,
  spec: JobSpec & { cwd: string },
): string[] {
  return [
    ...lackingFollowUps(cluster, record),
    ...mangledVariables(workshop, spec),
    ...deniedUrls(workshop, cluster, spec),
    ...nodeLocalPaths(cluster, workshop.destination, spec.cwd),
  ];
}

function lackingFollowUps({ scheduler }: Cluster, record: JobRecord): string[] {
  const { dependencies, delayedStart } = scheduler.capabilities;
  if (!record.followUp || dependencies.includes("any") || delayedStart) return [];
  return [
    `unattended: ${scheduler.title} cannot start one job after another. Work goes on at your next hpc command, or by hpc daemon.`,
  ];
}

/** Node has already replaced the bytes that it could not read. */
function mangledVariables({ engine, destination }: Workshop, spec: JobSpec): string[] {
  if (destination.host.alias !== null || spec.inheritEnv === false) return [];
  const names = Object.entries(engine.world.env()).flatMap(([name, value]) =>
    value.includes("\uFFFD") && !spec.env?.[name] ? [name] : [],
  );
  return names.length
    ? [
        `${names.join(", ")}: not valid UTF-8, so the job gets U+FFFD for the odd bytes. Set it in a setup line instead.`,
      ]
    : [];
}

function deniedUrls(workshop: Workshop, { scheduler }: Cluster, spec: JobSpec): string[] {
  const names = spec.inheritEnv === false ? [] : deniedVariables(workshop, scheduler);
  if (!names.length) return [];
  return [
    `notify: the job and its follow-up jobs go without ${names.join(", ")}, as ${scheduler.title} would leave the URL in the job's folder. Write the URL in the config instead.`,
  ];
}

function nodeLocalPaths({ scheduler }: Cluster, { jobsDir }: Destination, cwd: string): string[] {
  if (scheduler.capabilities.embedded) return [];
  const isLocal = (path: string) => /^\/(tmp|var\/tmp|dev\/shm|run)(\/|$)/.test(path);
  const named = [
    isLocal(cwd) && `the working folder ${cwd}`,
    isLocal(jobsDir) && `the job folders in ${jobsDir}`,
  ].filter(Boolean);
  return named.length
    ? [`On most clusters, compute nodes cannot see ${named.join(" or ")}. Use a shared disk.`]
    : [];
}
