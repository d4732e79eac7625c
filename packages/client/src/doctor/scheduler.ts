import type { DaemonHealth, Environment } from "@hpc/core";
import { readEnvironment } from "@hpc/host";
import type { ClientOptions, Site } from "../api.ts";
import type { Variables } from "../config/paths.ts";
import { newToken } from "../engine/batches.ts";
import { type Finding, findingsOf } from "./finding.ts";

const { ok, warning, failure } = findingsOf("scheduler");
const accounting = findingsOf("accounting");

const ASK_SITE = "If that lasts, look at the site's announcements, or tell its administrators.";

/** Its commands, daemons, queue and accounting. */
export async function checkScheduler(site: Site, options: ClientOptions): Promise<Finding[]> {
  const { scheduler, connection, host } = site;
  const { title } = scheduler;
  const where = host.alias ?? "this machine";
  if (scheduler.capabilities.embedded) {
    const why = options.scheduler ? "" : " No cluster's scheduler was found on PATH.";
    return [ok(`${scheduler.name}: jobs run on this machine.${why}`)];
  }

  const paths = Object.entries(options.schedulerOptions ?? {}).filter(
    ([, value]) => typeof value === "string" && value.startsWith("/"),
  );
  const found = await Promise.all(paths.map(([, path]) => host.stat(path)));
  const wrongPaths = paths.flatMap(([key, path], at) =>
    found[at]
      ? []
      : failure(`options.${key} is ${path}, which does not exist on ${where}.`, "Correct it in the profile."),
  );
  if (!paths.length && (await scheduler.detect?.(host)) === false) {
    const remedy = `Load the site's module for it, give their paths under the profile's options, or reach the cluster with --host.`;
    return [failure(`${title}'s commands are not on PATH on ${where}.`, remedy)];
  }

  // No job has this token, so the queue and then accounting are searched for it.
  const question = { token: newToken("doctor00", 0), since: new Date() };
  const [daemons = [], answer] = await Promise.all([connection.ping?.(), connection.query([question])]);
  const ledger = daemons.find(({ name }) => name === "accounting");
  // A silent controller does no harm while a backup answers for it.
  const silent = daemons
    .filter((daemon) => !daemon.answered && daemon !== ledger)
    .map((daemon) => warning(`${describe(daemon)} is silent: ${daemon.message}`, ASK_SITE));
  if (answer.outcome === "unanswered")
    return [
      ...wrongPaths,
      failure(`${title} does not answer: ${answer.message}`, `Try hpc ping --interval 30. ${ASK_SITE}`),
      ...silent,
    ];
  return [
    ...wrongPaths,
    ok(`${title} answers on ${where}.`),
    ...silent,
    ...(await checkAccounting(site, ledger, answer.partial)),
  ];
}

async function checkAccounting(
  { connection }: Site,
  ledger?: DaemonHealth,
  partial?: string,
): Promise<Finding[]> {
  const loss = "Jobs still run, but peak memory and the cause of a kill may stay unknown.";
  const trouble = partial ?? (ledger?.answered === false ? `It is silent: ${ledger.message}` : null);
  if (trouble) return [accounting.warning(trouble, `${loss} ${ASK_SITE}`)];
  if (ledger) return [accounting.ok("It answers.")];
  // A scheduler that can list accounts has accounting to offer.
  return connection.accounts && connection.ping
    ? [
        accounting.warning(
          "It is off, at the site or in the profile's options.",
          `${loss} Turn it on if you can.`,
        ),
      ]
    : [];
}

/** Variables that outrank what a job asks for. */
export async function checkVariables({ scheduler, host }: Site, own: Variables): Promise<Finding[]> {
  if (!scheduler.overridingVariables) return [];
  const report = findingsOf("variables");
  const env = host.alias === null ? (own as Environment) : await readEnvironment(host);
  const findings = scheduler
    .overridingVariables(env)
    .map(({ name, effect }) =>
      report.warning(
        `${name} is set to ${JSON.stringify(env[name])}. ${effect}`,
        `Unless you mean it, run unset ${name}, and look for it in your login files and modules.`,
      ),
    );
  return findings.length ? findings : [report.ok("None outranks a job's requests.")];
}

function describe({ name, host }: DaemonHealth): string {
  return host ? `The ${name} on ${host}` : `The ${name}`;
}
