import { existsSync } from "node:fs";
import { createLocalHost } from "../src/index.ts";
import { createSite } from "./stand-in-ssh.ts";

/** Every kind of host, for the tests of what they all promise. */
export const HOSTS = [
  { name: "this machine", create: createLocalHost },
  ...["/bin/dash", "/bin/bash"]
    .filter(existsSync)
    .map((shell) => ({ name: `SSH to ${shell}`, create: () => createSite(shell).connect() })),
];
