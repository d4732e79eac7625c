import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installAndBuild, run } from "./workspace.mjs";

const HPC = "apps/cli/dist/hpc.js";
const FLAGS = ["--scheduler", "local", "--mem", "200M", "--time", "5m", "--on-oom", "bump_mem(3x, max=1G)"];
const ARGS = ["run", ...FLAGS, "--", "node", "examples/demo/needs-300m.mjs"];

installAndBuild({ commandOnly: true });

console.log(`
This job asks for 200M of memory and needs 300M:

  hpc ${ARGS.map((arg) => (arg.includes(" ") ? `"${arg}"` : arg)).join(" ")}
`);

const home = mkdtempSync(join(tmpdir(), "hpc-demo-"));
// The user's own profiles and HPC_* defaults are meant for a cluster.
const inherited = Object.entries(process.env).filter(([key]) => !key.startsWith("HPC_"));
const env = { ...Object.fromEntries(inherited), HPC_HOME: home, HPC_CONFIG: join(home, "config.yaml") };
process.exitCode = run(process.execPath, [HPC, ...ARGS], { env });

if (process.exitCode === 0) {
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  console.log(`
The demo's job folder was temporary, and is gone. To run jobs of your own:

  alias hpc="node '$PWD/${HPC}'"
  hpc run --mem 1G --time 10m -- echo hello    # on Slurm if this machine has it
  hpc --help

README.md shows how to install the command, and how to write a job file.`);
} else {
  console.error(`\nThe demo did not succeed. Its job folder is in ${home}.`);
}
