import type { Host } from "@hpc/core";
import { findCommand } from "./exec.ts";

/** Whether a command is installed on the host. It is not run. */
export async function hasCommand(host: Host, command: string): Promise<boolean> {
  if (host.alias === null) {
    return findCommand(command, process.env.PATH) !== null;
  }
  const result = await host.exec("sh", ["-c", 'command -v "$1"', "sh", command]);
  return result.outcome === "exited" && result.exitCode === 0;
}
