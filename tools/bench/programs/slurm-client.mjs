import { createClient } from "../../../packages/client/dist/index.js";
import { createRegistry } from "../../../packages/core/dist/index.js";
import { slurm } from "../../../packages/slurm/dist/index.js";

export const client = createClient({ registry: createRegistry([slurm]), scheduler: "slurm" });

/**
 * Held jobs, which keep the machine quiet. Unlike ones differ in their memory, so they cannot share an array.
 * @param {string | undefined} kind
 * @param {number} count
 */
export function heldJobs(kind, count) {
  return Array.from({ length: count }, (_, at) => ({
    name: "hpc-bench",
    cmd: ["echo", String(at)],
    mem: `${kind === "alike" ? 50 : 50 + at}M`,
    time: "5m",
    native: { slurm: ["--hold"] },
  }));
}
