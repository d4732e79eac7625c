// `@hpc/client/config`: a client set up from the config file and the `HPC_*` variables.
export { createClientFromProfile, type ProfileClientOptions } from "./config/client.ts";
