import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { ConfigError } from "@hpc/core";
import { checkHost } from "./host.ts";
import { type ConfigSource, configPath } from "./load.ts";

/** Writes a commented config, and returns its path. A file that exists is replaced only with `force`. */
export function initConfig(
  options: ConfigSource & { profile?: string; scheduler?: string; host?: string; force?: boolean } = {},
): string {
  const path = configPath(options);
  if (options.host !== undefined) checkHost({ value: options.host, place: "--host" });
  if (!options.force && existsSync(path)) {
    throw new ConfigError(`${path}: exists already. Edit it, or replace it with hpc config init --force.`);
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, template(options), { mode: 0o600 });
  } catch (error) {
    const reason = (error as Error).message;
    throw new ConfigError(`${path}: cannot be written (${reason}). Point HPC_CONFIG at another place.`);
  }
  return path;
}

function template({
  profile = "default",
  scheduler,
  host,
}: {
  profile?: string;
  scheduler?: string;
  host?: string;
}): string {
  const scalar = (text: string) => (/^\w[\w.-]*$/.test(text) ? text : JSON.stringify(text));
  const name = scalar(profile);
  return `# Settings for hpc. "hpc config show" prints what is in effect, and where each value came from.
# A flag outranks a job file, which outranks an HPC_* variable, then a profile, then a preset.

default_profile: ${name}

profiles:
  ${name}:
    ${scheduler ? `scheduler: ${scheduler}` : "# scheduler: local            # left out: the one found on this machine"}
    # preset: mila                # a name from "hpc presets", a file, or none; left out: the one detected
    # options: {}                 # the scheduler's own, such as the paths of its commands
    ${host ? `host: ${scalar(host)}` : "# host: cluster               # an SSH alias, to work from another machine"}
    # ssh_args: [-J, gateway]     # more arguments for ssh

    # defaults:                   # any job key, for jobs that do not set it
    #   account: my-lab
    #   time: 1h
    #   setup: [module load python]
    #   on_oom: ["bump_mem(2x, max=64G)"]
    # retry: { max_attempts: 3 }  # for plain failures
    # notify: $SLACK_WEBHOOK_URL  # a Slack or JSON webhook, told when a job or run ends

    # jobs_dir: ~/scratch/hpc     # compute nodes must be able to write here
    # retention: { folders: 30d, records: 90d, keep_failed: true }
    # polling: 30s                # or { strategy: backoff } or { strategy: adaptive }
    # lost_after: 2m              # how long a job may be missing before it is LOST

    # node: /usr/bin/node         # the Node that runs the follow-up jobs of "unattended"
    # follow_up: { time: 10m }    # and their resources

# preset_paths: [presets]         # files and folders of your own presets

# plugins:                        # package names or paths
#   - ./my-plugin.mjs
`;
}
