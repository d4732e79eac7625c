import type { Answer, SavedOutput, SurveyScope } from "@hpc/core";
import { explainFailure } from "./commands.ts";
import { formatId } from "./job-id.ts";
import { listAll, type Site } from "./qstat.ts";
import type { JobRecord } from "./records.ts";
import { hasEnded, reportedVariables } from "./reports.ts";
import { FILES } from "./survey.ts";

/** The same three calls serve both families. */
const NODE_CALLS = [
  [FILES.nodes, "pbsnodes", "-a"],
  [FILES.queues, "qstat", "-Q", "-f"],
  [FILES.server, "qstat", "-B", "-f"],
] as const;

/** Named one by one, as secrets can be in a job's variables, in its arguments and in what hooks add. */
const SAVED =
  /^(Job_Name|Job_Owner|job_state|job_array_id|queue|Account_Name|project|Priority|Hold_Types|depend|comment|[cs]time|start_time|(run|start)_count|exec_(host|vnode|gpus)|(Output|Error|Join)_Path|init_work_dir|(Resource_List|resources_used|estimated)\..*)$/;

export async function capture(
  site: Site,
  { only }: SurveyScope = {},
): Promise<Answer<{ files: SavedOutput }>> {
  const answers = await Promise.all([
    ...(only === "jobs" ? [] : NODE_CALLS.map((call) => captureCall(site, call))),
    ...(only === "nodes" ? [] : [captureJobs(site)]),
  ]);
  const files = {};
  for (const answer of answers) {
    if (answer.outcome === "unanswered") return answer;
    Object.assign(files, answer.files);
  }
  return { outcome: "answered", files };
}

async function captureCall(
  { run }: Site,
  [file, command, ...args]: (typeof NODE_CALLS)[number],
): Promise<Answer<{ files: SavedOutput }>> {
  const result = await run(command, args);
  return result.outcome === "exited" && result.exitCode === 0
    ? { outcome: "answered", files: { [file]: result.stdout } }
    : { outcome: "unanswered", message: explainFailure(command, result) };
}

/** Torque's XML is laid out as `qstat -f` too, so that one reader serves. */
async function captureJobs(site: Site): Promise<Answer<{ files: SavedOutput }>> {
  const listing = await listAll(site, { ended: false });
  if (listing.outcome === "unanswered") return listing;
  const records = listing.records.filter((record) => !hasEnded(record)).map(formatRecord);
  return {
    outcome: "answered",
    files: { [FILES.jobs]: records.join("") + "Job Id: ?\n\n".repeat(listing.malformed) },
  };
}

function formatRecord({ id, attributes }: JobRecord): string {
  const saved = [...attributes].filter(([name]) => SAVED.test(name));
  const variables = attributes.get("Variable_List");
  if (variables !== undefined) saved.push(["Variable_List", reportedVariables(variables)]);
  const lines = saved.map(([name, value]) => `    ${name} = ${value.replace(/[\r\n\u2028\u2029]/g, " ")}\n`);
  return `Job Id: ${formatId(id)}\n${lines.join("")}\n`;
}
