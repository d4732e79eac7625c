import type { CommandResult, Host } from "@hpc/core";
import { quote } from "@hpc/core/script";
import type { CommandLine, XsubType } from "./type.ts";

export interface Exchange {
  line: CommandLine;
  result: CommandResult;
}

/**
 * Connects to a type's scheduler, and keeps what its commands print. With an override, the command that is given
 * `subject` is replaced, and the scheduler reads the reply as if it were its own.
 */
export async function connect(
  type: XsubType,
  host: Host,
  override?: { subject: string; line?: CommandLine },
) {
  const exchanges: Exchange[] = [];
  const exec: Host["exec"] = async (command, args, options) => {
    const line = (override && args.includes(override.subject) && override.line) || [command, ...args];
    const result = await host.exec(line[0] ?? command, line.slice(1), options);
    exchanges.push({ line, result });
    return result;
  };
  const scheduler = await type.scheduler();
  const connection = scheduler.connect({ host: { ...host, exec }, options: type.options as never });
  return { connection, exchanges };
}

/** These variables hide jobs and move columns without a word. */
const PLAIN_OUTPUT = { unset: ["SQUEUE_*", "PBS_QSTAT_*", "SGE_QSTAT_*"], env: { LC_ALL: "C" } };

export async function ask(host: Host, line: CommandLine): Promise<Exchange> {
  return { line, result: await host.exec(line[0] ?? "", line.slice(1), PLAIN_OUTPUT) };
}

/** PJM can print an error and exit with 0. */
export function hasSucceeded({ result }: Exchange): boolean {
  if (result.outcome !== "exited" || result.exitCode !== 0) return false;
  return !/^\[ERR\.\]/m.test(`${result.stdout}\n${result.stderr}`);
}

export function stdoutOf(exchanges: readonly Exchange[]): string {
  return exchanges.map(({ result }) => (result.outcome === "not-started" ? "" : result.stdout)).join("");
}

export function linesOf(text: string): string[] {
  return text ? text.replace(/\r?\n$/, "").split(/\r?\n/) : [];
}

/** The command, how it ended and what it printed. */
export function describe({ line, result }: Exchange): string {
  const ending = result.outcome === "exited" ? `It exited with ${result.exitCode}.` : result.message;
  const output = result.outcome === "not-started" ? [] : [result.stdout, result.stderr].flatMap(linesOf);
  return [`$ ${line.map(quote).join(" ")}`, ...output.slice(-20), ending].join("\n");
}
