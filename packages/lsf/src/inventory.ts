import type { Answer, Inventory } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";
import { describeHost, readBatchHosts, readHostTable } from "./hosts.ts";
import type { Command } from "./options.ts";
import { isServedBy, readGroups, readQueues } from "./queues.ts";

/** Four calls, and a fifth where queues name groups of hosts. lshosts and lsload only add details. */
export async function inventory(run: Run): Promise<Answer<Inventory>> {
  const [hosts, queues, hardware, loads] = await Promise.all([
    ask(run, "bhosts", ["-w"], readBatchHosts),
    ask(run, "bqueues", ["-l"], readQueues),
    ask(run, "lshosts", ["-w"], readHostTable),
    ask(run, "lsload", ["-w"], readHostTable),
  ]);
  if (hosts.outcome === "unanswered") return hosts;
  if (queues.outcome === "unanswered") return queues;
  const hasGroups = queues.value.some((queue) => queue.hosts.some((entry) => entry.endsWith("/")));
  const groups = hasGroups ? await ask(run, "bmgroup", ["-r", "-w"], readGroups) : undefined;
  if (groups?.outcome === "unanswered") return groups;

  const members = groups?.value ?? new Map();
  const nodes = [...hosts.value].map(([name, row]) => ({
    ...describeHost(
      row,
      ...[hardware, loads].map((each) => (each.outcome === "answered" ? each.value.get(name) : undefined)),
    ),
    partitions: queues.value.filter((queue) => isServedBy(queue, name, members)).map(({ info }) => info.name),
  }));
  return { outcome: "answered", nodes, partitions: queues.value.map(({ info }) => info) };
}

async function ask<Value>(
  run: Run,
  command: Command,
  args: readonly string[],
  read: (text: string) => Value | null,
): Promise<Answer<{ value: Value }>> {
  const result = await run(command, args);
  const value = result.outcome === "exited" && result.exitCode === 0 ? read(result.stdout) : null;
  if (value === null) return { outcome: "unanswered", message: explainFailure(command, result) };
  return { outcome: "answered", value };
}
