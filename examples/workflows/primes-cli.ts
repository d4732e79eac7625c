import { createRegistry } from "@hpc/core";
import { local } from "@hpc/local";
import { slurm } from "@hpc/slurm";
import { cli } from "@hpc/workflow";
import primes from "./primes.ts";

await cli(primes, { registry: createRegistry([slurm, local]) });
