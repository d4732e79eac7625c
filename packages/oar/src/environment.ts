import type { Environment } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";

/** OAR gives a job none of the submitter's variables. A script with these lines reads them from beside itself. */
export const LOAD_ENVIRONMENT = [
  '[ -n "${_hpc_loaded-}" ] || [ ! -r "$0.env" ] || . "$0.env"',
  "unset _hpc_loaded",
].join("\n");

/** These describe the submitting shell or the job that it ran in. */
const NOT_INHERITED =
  /^(OAR_(?!JOB_KEY_FILE$).*|_|BASHOPTS|BASH_VERSINFO|EUID|HOSTNAME|OLDPWD|PPID|PWD|SHELLOPTS|SHLVL|UID)$/;

/** The file that `LOAD_ENVIRONMENT` reads. It may hold secrets, so the last of its `readers` removes it. */
export function formatEnvironment(env: Environment, readers: number | "unknown"): string {
  const entries = Object.entries(env).filter(([name]) => !NOT_INHERITED.test(name));
  const isPlain = ([name]: [string, string]) => /^[A-Za-z_]\w*$/.test(name);
  // Such as the exported function `module`. Only a new process can be given these.
  const odd = entries.filter((entry) => !isPlain(entry)).map((entry) => quoteInline(entry.join("=")));
  const lines = [
    ...removal(readers),
    // OAR points it at ~/.bashrc, which would undo these values in every script that the job runs.
    "unset BASH_ENV",
    ...entries.filter(isPlain).map(([name, value]) => `export ${name}=${quoteInline(value)}`),
    ...(odd.length ? [`exec /usr/bin/env _hpc_loaded=1 ${odd.join(" ")} "$BASH" "$0" "$@"`] : []),
  ];
  return `${lines.join("\n")}\n`;
}

function removal(readers: number | "unknown"): string[] {
  if (readers === "unknown") return [];
  if (readers === 1) return ['command -p rm -f "$0.env"'];
  return [
    'echo "$OAR_ARRAY_INDEX" >>"$0.read"',
    `[ "$(command -p sort -u "$0.read" | command -p wc -l)" -lt ${readers} ] || command -p rm -f "$0.env" "$0.read"`,
  ];
}
