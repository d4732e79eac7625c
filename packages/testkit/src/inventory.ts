import type { Answer, Inventory } from "@hpc/core";

const CLOSED = ["down", "drained", "maintenance", "reserved"];

/** The ways in which an answer contradicts itself or the contract. */
export function inventoryFaults(answer: Answer<Inventory>): string[] {
  if (answer.outcome === "unanswered") return [`It is unanswered: ${answer.message}`];
  const { nodes, partitions } = answer;
  const known = new Set(partitions.map(({ name }) => name));
  return [
    nodes.length === 0 && "It has no nodes.",
    new Set(nodes.map(({ name }) => name)).size < nodes.length && "A host is listed twice.",
    known.size < partitions.length && "A partition is listed twice.",
    ...nodes.flatMap(({ name, state, available, partitions: own, cpus, memory, gpus = [] }) => [
      available && CLOSED.includes(state) && `${name} is ${state}, yet available.`,
      own.some((each) => !known.has(each)) && `${name} is in a partition that is not listed.`,
      memory?.total.bytes === 0 && `${name} has no memory. Leave out what is unknown.`,
      [...gpus, ...(cpus ? [cpus] : [])].some(({ total, used = 0 }) => !(total >= 0 && used >= 0)) &&
        `${name} has a count that is negative or no number.`,
    ]),
    ...partitions.map(
      ({ name, maxTime, maxMem }) =>
        (maxTime?.milliseconds === 0 || maxMem?.bytes === 0) &&
        `${name} has a limit of zero. Leave out what is unlimited or unknown.`,
    ),
  ].filter((fault) => typeof fault === "string");
}
