import { createSshHost, UnreachableError } from "@hpc/host";
import type { ClientOptions, Site } from "../api.ts";
import { createClient } from "../client.ts";
import type { ProfileChoice } from "../config/resolve.ts";
import { homeOf } from "../settings.ts";
import { checkConfig } from "./config.ts";
import { checkDatasets } from "./datasets.ts";
import { type Finding, findingsOf, guarded, MEND, messageOf } from "./finding.ts";
import { checkNotify } from "./notify.ts";
import { checkDefaults, checkPreset, checkPresetFiles } from "./preset.ts";
import { type ProbeOptions, probe } from "./probe.ts";
import { checkScheduler, checkVariables } from "./scheduler.ts";
import { checkSsh } from "./ssh.ts";
import { checkHome, checkJobsDir } from "./store.ts";

export interface DoctorOptions
  extends Omit<ProfileChoice, "jobVariables">,
    Pick<ClientOptions, "onCommand" | "entryPoint"> {
  /** The config's path. Default: the one that `hpc` reads. */
  config?: string;
  /** Also submit one tiny job, to learn what compute nodes can do. */
  probe?: ProbeOptions;
}

/** Checks all that it can, however much is broken. Only the probe changes anything, and it clears up. */
export async function diagnose(given: DoctorOptions): Promise<Finding[]> {
  const { config, profile, findings: ofConfig } = await checkConfig(given);
  const { host: alias, sshArgs } = profile.options;
  // Given its arguments, a client would keep them in the home.
  const remote = typeof alias === "string" && sshArgs ? createSshHost(alias, { sshArgs }) : undefined;
  const { onCommand, entryPoint } = given;
  const options: ClientOptions = {
    ...profile.options,
    host: remote ?? alias,
    onCommand,
    entryPoint,
    index: false,
  };
  // The second serves when the preset is what is broken.
  const clients = [createClient(options), createClient({ ...options, preset: false })] as const;
  const ofSite: Finding[] = [];
  clients[0].on("warning", ({ message }) =>
    ofSite.push(findingsOf("preset").warning(message, "Name the matching scheduler, or another preset.")),
  );
  try {
    const site = await clients[0].site().catch(async (error) => {
      const plain = error instanceof UnreachableError ? null : await clients[1].site().catch(() => null);
      const check = plain ? "preset" : error instanceof UnreachableError ? "ssh" : "scheduler";
      ofSite.push(findingsOf(check).failure(messageOf(error), MEND));
      return plain;
    });
    const onSite = (check: Finding["check"], work: (site: Site) => Promise<Finding[]>) =>
      site ? guarded(check, () => work(site)) : [];
    const groups = await Promise.all([
      checkNotify(clients[0], options),
      guarded("preset", () => checkPresetFiles(profile.presetPaths)),
      onSite("preset", checkPreset),
      onSite("preset", async ({ preset }) =>
        preset && (options.defaults?.account || options.defaults?.partition) ? checkDefaults(clients[0]) : [],
      ),
      guarded("ssh", () => checkSsh(config, profile.options, given.env ?? process.env)),
      onSite("scheduler", (here) => checkScheduler(here, options)),
      onSite("variables", (here) => checkVariables(here, given.env ?? process.env)),
      guarded("store", () => checkHome(homeOf(options))),
      onSite("store", checkJobsDir),
      guarded("datasets", async () => checkDatasets(await clients[0].datasets.list(), Date.now())),
    ]);
    const findings = distinct([...ofConfig, ...ofSite, ...groups.flat()]);
    const wish = given.probe;
    if (!wish) return findings;
    // With a broken config, the job might go to a cluster that was not meant.
    if (findings.some(({ level, check }) => level === "failure" && check !== "datasets"))
      return [...findings, findingsOf("probe").warning("No job was submitted.", "Mend the failures first.")];
    return [...findings, ...(await onSite("probe", (here) => probe(here, options, wish)))];
  } finally {
    await Promise.all([...clients.map((client) => client.close()), remote?.close?.()]);
  }
}

/** Several checks may trip over one fault. */
function distinct(findings: Finding[]): Finding[] {
  return findings.filter(
    ({ message }, at) => !findings.slice(0, at).some((earlier) => earlier.message.endsWith(message)),
  );
}
