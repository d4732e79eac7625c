import type { Host } from "@hpc/core";
import { findCommand } from "./exec.ts";
import { UnreachableError } from "./ssh/unreachable.ts";

/** Whether a command is installed on the host. It is not run. Throws if the host does not answer. */
export async function hasCommand(host: Host, command: string): Promise<boolean> {
  if (host.alias === null) {
    return findCommand(command, process.env.PATH) !== null;
  }
  const result = await host.exec("sh", ["-c", 'command -v "$1"', "sh", command]);
  if (result.outcome === "unknown") throw new UnreachableError(host.alias, result.message);
  return result.outcome === "exited" && result.exitCode === 0;
}
