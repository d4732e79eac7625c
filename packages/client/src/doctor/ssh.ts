import { isIP } from "node:net";
import { Duration } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import type { ClientOptions } from "../api.ts";
import { checkHost, sshArgsFor } from "../config/host.ts";
import type { Config } from "../config/load.ts";
import type { Variables } from "../config/paths.ts";
import { type Finding, findingsOf } from "./finding.ts";

const { ok, warning, failure } = findingsOf("ssh");

/** Asks `ssh -G`, which connects to nothing, about the chosen alias and those of all profiles. */
export async function checkSsh(config: Config, options: ClientOptions, env: Variables): Promise<Finding[]> {
  const aliases = new Map<string, readonly string[]>();
  for (const profile of config.profiles.values()) {
    if (profile.host && isAlias(profile.host))
      aliases.set(profile.host, sshArgsFor(profile.host, profile, config, env) ?? []);
  }
  if (typeof options.host === "string") aliases.set(options.host, options.sshArgs ?? []);
  const findings = [...aliases].map(([alias, args]) => checkAlias(alias, args, alias === options.host));
  return (await Promise.all(findings)).flat();
}

async function checkAlias(alias: string, args: readonly string[], isChosen: boolean): Promise<Finding[]> {
  const result = await createLocalHost().exec("ssh", [...args, "-v", "-G", "--", alias], {
    timeout: Duration.seconds(20),
  });
  const broken = isChosen ? failure : warning;
  if (result.outcome !== "exited")
    return [broken(`${alias}: ${result.message}`, "Check that OpenSSH's ssh is installed and on PATH.")];
  if (result.exitCode !== 0) {
    const words = result.stderr.split(/\r?\n/).filter((line) => line && !/^(debug\d|OpenSSH_)/.test(line));
    return [
      broken(
        `${alias}: ssh cannot read its settings: ${words.slice(0, 3).join(" ")}`,
        "Correct your SSH config, or the profile's ssh_args.",
      ),
    ];
  }

  const setting = (key: string) =>
    new RegExp(`^${key} (?!(?:none|false|no)$)(.*)$`, "m").exec(result.stdout)?.[1];
  const name = alias.replace(/^.*@/, "");
  const hasEntry =
    setting("hostname") !== name.toLowerCase() || /: Applying options for (?!\*\s*$)/m.test(result.stderr);
  const findings: Finding[] = [];
  if (!hasEntry && name.includes(".") && !isIP(name)) {
    findings.push(
      warning(
        `${alias} is a host's name and not an alias, so the user, key and jump host of your Host entries do not apply to it.`,
        `Use that host's alias, or add one to ~/.ssh/config: Host NAME, then HostName ${name}.`,
      ),
    );
  } else if (!hasEntry) {
    findings.push(
      warning(
        `${alias} is not in your SSH config.`,
        `Check its spelling, or add Host ${name} with its HostName and User to ~/.ssh/config.`,
      ),
    );
  }
  if (
    args.some(
      (arg, at) =>
        /Control(Master|Path)[= ]+(no|none|false)$/i.test(arg) || (arg === "none" && args[at - 1] === "-S"),
    )
  ) {
    findings.push(
      warning(
        `${alias} has connection sharing turned off in ssh_args, so each hpc command may log in anew.`,
        "Remove that option.",
      ),
    );
  } else if (!setting("controlpath") || !setting("controlmaster")) {
    findings.push(
      warning(
        `${alias} has no connection sharing in your SSH config. hpc shares a connection of its own, but cannot use a login that you have made with ssh.`,
        "Add ControlMaster auto, ControlPath ~/.ssh/%C and ControlPersist 1h to its Host entry.",
      ),
    );
  }
  return findings.length
    ? findings
    : [ok(`${alias} is ${setting("user")}@${setting("hostname")}, over a shared connection.`)];
}

/** The config's check names one that is not. */
function isAlias(value: string): boolean {
  try {
    return Boolean(checkHost({ value, place: "host" }));
  } catch {
    return false;
  }
}
