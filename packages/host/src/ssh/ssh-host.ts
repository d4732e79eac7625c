import { ConfigError, type Host, type HostInfo } from "@hpc/core";
import { createBatcher } from "./batcher.ts";
import { runCommand } from "./commands.ts";
import { createFiles } from "./files.ts";
import type { Reply } from "./frames.ts";
import { interactOverSsh } from "./interact.ts";
import { Link } from "./link.ts";
import { ReadAhead } from "./read-ahead.ts";

export interface SshOptions {
  /** Put before the alias, like `["-J", "gate"]`. They outrank the options that hpc adds. */
  sshArgs?: readonly string[];
  /** @internal Try one login even if a failed one has paused them. For when the user asks for that. */
  resume?: boolean;
  /**
   * @internal Fetch a chain of reads that keeps being repeated in one round trip. A read that directly follows
   * another may then show the file as it was just after that one.
   */
  readAhead?: boolean;
}

/** A machine that the system's `ssh` reaches. Nothing is started until the first call. */
export function createSshHost(alias: string, options: SshOptions = {}): Host {
  checkAlias(alias);
  const link = new Link(alias, options.sshArgs ?? [], options.resume ?? false);
  const send = createBatcher(link, options.readAhead ? new ReadAhead() : null);
  let info: HostInfo | undefined;
  const exec: Host["exec"] = (...call) => runCommand(send, alias, call);
  return {
    alias,
    ...createFiles(send, alias),
    exec,
    interact: (...call) => interactOverSsh({ alias, exec, link }, call),
    async info() {
      info ??= infoOf(await send({ kind: "info", args: [] }));
      return info;
    },
    close: async () => link.close(),
  };
}

/** ssh would take a leading dash for an option, and pastes the name into a ProxyCommand's shell text. */
function checkAlias(alias: string): void {
  if (/^[\p{L}\p{N}_[][\p{L}\p{N}_.@:%+/[\]-]*$/u.test(alias)) return;
  const problem = alias.startsWith("-")
    ? "starts with a dash. Options for ssh go in a profile's ssh_args"
    : "is not a host's name. Give an alias from your SSH config, or USER@HOST";
  throw new ConfigError(`${JSON.stringify(alias)} ${problem}.`);
}

function infoOf({ parts }: Reply): HostInfo {
  const [hostname = "", user = "", ...home] = String(parts[0]).split("\n");
  return { hostname, user, home: home.join("\n").replace(/(?<=.)\/+$/, "") };
}
