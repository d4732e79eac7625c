import type { Connection, PartitionInfo } from "@hpc/core";
import { titleOf } from "../site.ts";
import type { JobSite } from "./naming.ts";

/** Limits seldom change, and a screen may ask about one job after another. */
const known = new WeakMap<Connection, PartitionInfo[]>();

/** Gives the memory that comes with each CPU in a partition, in bytes, or null where the site grants none. */
export async function grantsAt(site: JobSite, warn: (message: string) => void) {
  const { connection, preset } = site;
  const answer = known.has(connection) ? undefined : await connection.inventory?.();
  if (answer?.outcome === "answered") known.set(connection, answer.partitions);
  else if (answer)
    warn(`The partitions of ${titleOf(site)} are unknown, and so is its memory per CPU. ${answer.message}`);
  return (name: string | null): number | null => {
    const live = known.get(connection)?.find((each) => (name ? each.name === name : each.isDefault));
    const listed = preset?.partitions?.find((each) => (name ? each.name === name : each.default));
    const grant =
      live?.defaultMemPerCpu ?? live?.maxMemPerCpu ?? listed?.maxMemPerCpu ?? preset?.limits?.maxMemPerCpu;
    return grant?.bytes || null;
  };
}
