import { type Config, configPath, emptyConfig, loadConfig } from "../config/load.ts";
import { NO_PRESET } from "../config/presets.ts";
import { type ProfileChoice, type ResolvedProfile, resolveProfile } from "../config/resolve.ts";
import { readJobVariables } from "../config/variables.ts";
import { type Finding, findingsOf, guarded, MEND, messageOf } from "./finding.ts";

const { ok, warning, failure } = findingsOf("config");

/** Checks the config, and gives as much of the chosen profile as works, for the other checks to use. */
export async function checkConfig(choice: ProfileChoice & { config?: string }) {
  const { registry, env = process.env } = choice;
  const source = { path: choice.config, env };
  const empty = emptyConfig(configPath(source));
  const findings: Finding[] = [];
  const report = (error: unknown) => void findings.push(failure(messageOf(error), MEND));
  const loaded = await loadConfig(source).catch(report);
  const config = loaded ?? empty;

  const noProfile = { profile: undefined, env: { ...env, HPC_PROFILE: "" } };
  const bare = { registry, env: { HOME: env.HOME, HPC_HOME: env.HPC_HOME } };
  // Each gives up more than the last. A profile that could not be read is not reported as unknown too.
  const tries: [Config, ProfileChoice][] = [
    [config, loaded ? choice : { ...choice, ...noProfile }],
    [config, { ...choice, ...(!loaded && noProfile), jobVariables: false, cluster: NO_PRESET }],
  ];
  let profile: ResolvedProfile | undefined;
  for (const attempt of tries) profile ??= await resolveProfile(...attempt).catch(report);
  profile ??= await resolveProfile(empty, {
    ...choice,
    ...noProfile,
    jobVariables: false,
    cluster: NO_PRESET,
  }).catch(() => resolveProfile(empty, bare));
  findings.push(
    ...(await guarded("config", async () => readJobVariables(env) && [])),
    ...profile.warnings.map((message) => warning(message, MEND)),
  );

  for (const name of config.profiles.keys()) {
    await resolveProfile(config, { ...bare, profile: name }).catch((error) => {
      findings.push(warning(messageOf(error), `Mend that before you use the profile ${name}.`));
    });
  }
  const chosen = profile.options.profile ? `, and the profile is ${profile.options.profile}` : "";
  const summary = config.exists
    ? `${config.path} is sound${chosen}.`
    : `There is none at ${config.path}, and none is needed.`;
  return { config, profile, findings: findings.length ? findings : [ok(summary)] };
}
