import { Duration, type NodeInfo, type PartitionInfo } from "@hpc/core";
import type { Reading } from "./record.ts";
import { NOTHING, type Pairs, readNumber, readPairs, readRecords, splitRecords } from "./scontrol.ts";
import { readCount, readMemory, readTime, tresValue } from "./units.ts";

/** What else bears on a partition. Anything but the nodes may be unknown. */
export interface Site {
  nodes: readonly NodeInfo[];
  config?: Pairs;
  qos?: readonly Pairs[];
  /** The user's Unix groups. */
  groups?: readonly string[];
}

/** Each of these also bounds a single job. */
const JOB_BOUNDS = ["MaxTRESPJ", "MaxTRESPU", "MaxTRESPA", "GrpTRES"];

/** Reads `scontrol --oneliner show partition`. */
export function readPartitionRecords(text: string): Reading<Pairs> | null {
  if (/^No partitions in the system$/m.test(text)) return NOTHING;
  return readRecords(text, "PartitionName", (record) => {
    const pairs = readPairs(record);
    return ["PartitionName", "MaxTime", "State"].every((key) => pairs.has(key)) ? pairs : null;
  });
}

/** Reads `scontrol show config`, as far as its values are single words. */
export function readConfig(text: string): Pairs | null {
  const config = readPairs(text.replace(/ += /g, "="));
  return config.has("ClusterName") && text.endsWith("\n") ? config : null;
}

/** Reads `scontrol --oneliner show assoc_mgr flags=qos`. */
export function readQosRecords(text: string): Pairs[] | null {
  return text.endsWith("\n") ? splitRecords(text, "QOS").map(readPairs) : null;
}

export function describePartitions(records: readonly Pairs[], site: Site): PartitionInfo[] {
  return records.map((record) => {
    const rawState = record.get("State") ?? "";
    const groups = allowed(record.get("AllowGroups"));
    return {
      name: record.get("PartitionName") ?? "",
      available: rawState === "UP",
      rawState,
      isDefault: record.get("Default") === "YES",
      restricted:
        ["Hidden", "RootOnly", "ReqResv"].some((key) => record.get(key) === "YES") ||
        (groups !== undefined && !groups.some((group) => site.groups?.includes(group))),
      preemptible: isPreemptible(record, records, site),
      defaultTime: readTime(record.get("DefaultTime")),
      defaultMemPerCpu: memorySetting("DefMem", record, site.config).perCpu,
      accounts: allowed(record.get("AllowAccounts")),
      qos: allowed(record.get("AllowQos")),
      ...limits(record, site),
    };
  });
}

/** The tighter of the partition's own limits and those of its QOS. */
function limits(record: Pairs, site: Site): Partial<PartitionInfo> {
  const qos = site.qos?.find((each) => each.get("QOS")?.replace(/\(\d+\)$/, "") === record.get("QoS"));
  const bound = (resource: string, keys = JOB_BOUNDS) =>
    least(...keys.map((key) => readNumber(tresValue(qos?.get(key), resource)?.replace(/\(.*/, ""))));
  const maxNodes = least(readCount(record.get("MaxNodes")), bound("node"));
  const onAllNodes = (perNode?: number) =>
    maxNodes && perNode !== undefined ? maxNodes * perNode : undefined;
  const inJob = (resource: string) => least(bound(resource), onAllNodes(bound(resource, ["MaxTRESPN"])));
  const memory = memorySetting("MaxMem", record, site.config);
  const mebibytes = least(memory.perNode?.mebibytes, bound("mem", [...JOB_BOUNDS, "MaxTRESPN"]));
  const seconds = least(readTime(record.get("MaxTime"))?.seconds, readTime(qos?.get("MaxWallPJ"))?.seconds);
  return {
    maxTime: seconds ? Duration.seconds(seconds) : undefined,
    minNodes:
      Math.max(readCount(record.get("MinNodes")) ?? 0, bound("node", ["MinTRESPJ"]) ?? 0) || undefined,
    maxNodes,
    maxCpus: least(inJob("cpu"), onAllNodes(readCount(record.get("MaxCPUsPerNode")))),
    maxGpus: inJob("gres/gpu"),
    maxMem: readMemory(String(mebibytes), "M"),
    maxMemPerCpu: memory.perCpu,
  };
}

/** A partition that sets neither form takes the cluster's. */
function memorySetting(prefix: "DefMem" | "MaxMem", record: Pairs, config?: Pairs) {
  const read = (pairs?: Pairs) => ({
    perCpu: readMemory(pairs?.get(`${prefix}PerCPU`), "M"),
    perNode: readMemory(pairs?.get(`${prefix}PerNode`), "M"),
  });
  const own = read(record);
  return own.perCpu || own.perNode ? own : read(config);
}

/** Where QOS decides, it depends on the job and not on the partition. */
function isPreemptible(record: Pairs, all: readonly Pairs[], { config, nodes }: Site): boolean | undefined {
  if (!config) return undefined;
  const type = config.get("PreemptType") ?? "none";
  if (type.endsWith("none")) return false;
  if (!type.endsWith("partition_prio")) return undefined;
  if (!/CANCEL|REQUEUE|SUSPEND/.test(record.get("PreemptMode") ?? "")) return false;
  const tier = (pairs: Pairs) => readNumber(pairs.get("PriorityTier")) ?? 0;
  const above = new Set(
    all.filter((each) => tier(each) > tier(record)).map((each) => each.get("PartitionName")),
  );
  const name = record.get("PartitionName") ?? "";
  return nodes.some(
    ({ partitions }) => partitions.includes(name) && partitions.some((each) => above.has(each)),
  );
}

export function allowed(list: string | undefined): string[] | undefined {
  return list === "ALL" ? undefined : list?.split(",");
}

function least(...bounds: (number | undefined)[]): number | undefined {
  const known = bounds.filter((bound) => bound !== undefined);
  return known.length ? Math.min(...known) : undefined;
}
