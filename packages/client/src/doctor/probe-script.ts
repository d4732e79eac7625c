import type { CommandOptions, Host, Scheduler } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";

/** What a compute node may lack. Their sum is added to `NO_FOLDER`, or written to the report. */
export const LACKS = { node: 1, scheduler: 2 } as const;

/** A node that cannot write its report exits with this and what else it lacks. */
export const NO_FOLDER = 40;

const HAS_NODE =
  "const [a, b] = process.versions.node.split('.').map(Number); process.exitCode = a * 100 + b < 2019 ? 1 : 0";

/** The report's first line is what the node lacks, the second its name, and the rest the scheduler's complaint. */
export function probeScript(
  folder: string,
  node: string,
  entryPoint: string | undefined,
  contact: string | null,
): string {
  const [draft, report] = ["report.tmp", "report"].map((name) => quoteInline(`${folder}/${name}`));
  const seesHpc = entryPoint ? `[ -r ${quoteInline(entryPoint)} ] && ` : "";
  return [
    "set +e; unset NODE_OPTIONS; lacks=0; words=",
    `${seesHpc}${quoteInline(node)} -e ${quoteInline(HAS_NODE)} || lacks=$((lacks + ${LACKS.node}))`,
    // A firewall makes a command hang.
    "limit=; command -v timeout >/dev/null && limit='timeout 60'",
    ...(contact
      ? [`words=$(exec 2>&1 >/dev/null; ${contact}) || lacks=$((lacks + ${LACKS.scheduler}))`]
      : []),
    `printf '%s\\n' "$lacks" "$(uname -n)" "$words" >${draft} && mv ${draft} ${report} || exit $((${NO_FOLDER} + lacks))`,
  ].join("\n");
}

/**
 * Shell text that does on a compute node what the scheduler's package would do here: a trial submission where it
 * has one, and otherwise a query. The command is taken down, and not run.
 */
export async function contactLine(
  scheduler: Scheduler,
  options: unknown,
  host: Host,
  script: string,
  token: string,
) {
  let line: string | null = null;
  const exec: Host["exec"] = async (command, args, extra = {}) => {
    line ??= shellLine([command, ...args], extra);
    return { outcome: "not-started", message: "It was only taken down." };
  };
  const connection = scheduler.connect({ host: { ...host, exec }, options });
  await (connection.estimateStart?.({ script }) ?? connection.query([{ token }]));
  return { line: line as string | null, submits: Boolean(connection.estimateStart) };
}

function shellLine(words: string[], { unset = [], env = {}, input = "" }: CommandOptions): string {
  const names = unset
    .filter((name) => /^\w+\*?$/.test(name))
    .map((name) => name.replace(/^(.*)\*$/, (_, prefix) => `\${!${prefix}*}`));
  const command = ["env", ...Object.entries(env).map((pair) => pair.join("=")), ...words];
  return `unset ${names.join(" ")}; printf %s ${quoteInline(input)} | $limit ${command.map(quoteInline).join(" ")}`;
}
