import { createRegistry } from "@hpc/core";

/** In the order of detection. `local` is everywhere, so it comes last. */
export const builtinRegistry = createRegistry([
  { name: "slurm", load: async () => (await import("@hpc/slurm")).slurm },
  { name: "pbs", load: async () => (await import("@hpc/pbs")).pbs },
  { name: "sge", load: async () => (await import("@hpc/sge")).sge },
  { name: "lsf", load: async () => (await import("@hpc/lsf")).lsf },
  { name: "pjm", load: async () => (await import("@hpc/pjm")).pjm },
  { name: "oar", load: async () => (await import("@hpc/oar")).oar },
  { name: "flux", load: async () => (await import("@hpc/flux")).flux },
  { name: "local", load: async () => (await import("@hpc/local")).local },
  {
    name: "notify",
    notifiers: [
      { name: "slack", load: async () => (await import("@hpc/notify")).slack },
      { name: "webhook", load: async () => (await import("@hpc/notify")).webhook },
    ],
  },
]);
