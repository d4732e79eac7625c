import type { Acknowledgement, CommandResult, JobAddress } from "@hpc/core";
import { chunkArguments, explainFailure, messageLines } from "@hpc/host";
import type { Flux } from "./commands.ts";
import { resolveIds } from "./spellings.ts";

const ENDED = /: (job is inactive|unknown job( id)?)$/;
const ENDED_OR_STARTED = new RegExp(`${ENDED.source}|once resources are allocated$`);

/** `flux job urgency` takes one job. */
const SET_URGENCY =
  'urgency=$1; shift; status=0; for id do "$0" job urgency "$id" "$urgency" || status=$?; done; exit $status';

export function cancel(flux: Flux, jobs: readonly JobAddress[]): Promise<Acknowledgement> {
  return order(flux, jobs, ENDED, (ids) => flux.run(["cancel", ...ids]));
}

export function setHeld(flux: Flux, jobs: readonly JobAddress[], held: boolean): Promise<Acknowledgement> {
  const urgency = held ? "hold" : "default";
  return order(flux, jobs, held ? ENDED : ENDED_OR_STARTED, (ids) =>
    ids.length === 1
      ? flux.run(["job", "urgency", ...ids, urgency])
      : flux.shell(SET_URGENCY, [urgency, ...ids]),
  );
}

async function order(
  flux: Flux,
  jobs: readonly JobAddress[],
  harmless: RegExp,
  send: (ids: string[]) => Promise<CommandResult>,
): Promise<Acknowledgement> {
  const spellings = jobs.map(({ schedulerJobId }) => schedulerJobId);
  const { ids, failure } = await resolveIds(flux, spellings);
  const failures = spellings
    .filter((spelling) => !ids.has(spelling))
    .map((spelling) => failure ?? `${JSON.stringify(spelling)} is not the id of a Flux job.`);
  for (const chunk of chunkArguments(ids.values())) {
    const result = await send(chunk);
    const lines = result.outcome === "exited" ? messageLines(result.stderr) : [];
    const complaints = lines.filter((line) => !harmless.test(line));
    if (result.outcome === "exited" && (result.exitCode === 0 || (lines.length && !complaints.length)))
      continue;
    failures.push(complaints.slice(0, 10).join("\n") || explainFailure("flux", result));
  }
  return failures.length
    ? { outcome: "failed", message: [...new Set(failures)].join("\n") }
    : { outcome: "done" };
}
