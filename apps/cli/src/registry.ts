import { createRegistry } from "@hpc/core";

/** In the order of detection. `local` is everywhere, so it comes last. */
export const builtinRegistry = createRegistry([
  { name: "slurm", load: async () => (await import("@hpc/slurm")).slurm },
  { name: "local", load: async () => (await import("@hpc/local")).local },
]);
