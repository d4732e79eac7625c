import type { Client, Site } from "@hpc/client";
import { type ClusterAnswers, openSharedAnswers } from "@hpc/client/internal/share";
import { type Inventory, type SavedOutput, SchedulerError, type Survey, type SurveyScope } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { answered } from "../site.ts";

/** A live cluster, and the one who looks at it. */
export interface Station extends Site {
  user: string;
  options: unknown;
  answers: ClusterAnswers;
}

export async function stationOf(client: Client): Promise<Station> {
  const site = await client.site();
  return {
    ...site,
    user: (await site.host.info()).user,
    options: validate(site.scheduler.optionsSchema, (await client.settings()).schedulerOptions),
    answers: await openSharedAnswers(client),
  };
}

export function listsJobs({ scheduler, connection }: Site): boolean {
  return Boolean(connection.capture && scheduler.readSurvey);
}

/** Asks the scheduler itself. A plugin that cannot list jobs may still describe its nodes. */
export async function survey(station: Station, scope: SurveyScope): Promise<Inventory & Partial<Survey>> {
  const { scheduler, connection } = station;
  if (listsJobs(station) || !connection.inventory || scope.only === "jobs") {
    return (await capture(station, scope)).survey;
  }
  const warnings = scope.only
    ? []
    : [`${scheduler.title} cannot list everyone's jobs, so only its nodes are shown.`];
  return { ...answered(station, await connection.inventory()), warnings };
}

export async function capture(
  station: Station,
  scope: SurveyScope,
): Promise<{ files: SavedOutput; survey: Survey }> {
  const { scheduler, connection, options } = station;
  if (!connection.capture || !scheduler.readSurvey) {
    throw new SchedulerError(
      `The scheduler ${scheduler.name} has no way to list its whole cluster. hpc list shows the jobs that hpc tracks.`,
    );
  }
  const { files } = answered(station, await connection.capture(scope));
  return { files, survey: answered(station, scheduler.readSurvey(files, options)) };
}
