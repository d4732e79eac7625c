import { ConfigError, SchedulerError, SpecError } from "@hpc/core";
import {
  deleteJob,
  describeType,
  readOverview,
  readStatuses,
  submitJob,
  type XsubStatus,
} from "@hpc/xsub/internal";
import { readArguments, readParameters } from "./arguments.ts";
import { HELP } from "./help.ts";
import type { Command } from "./main.ts";
import { chosenType } from "./type.ts";

export const xsub: Command = async (args) => {
  const { words, has, text } = readArguments("xsub", args, {
    dir: { type: "string", short: "d" },
    log: { type: "string", short: "l" },
    parameters: { type: "string", short: "p" },
    "show-template": { type: "boolean", short: "t" },
  });
  if (has("help")) return { text: HELP.xsub };
  const type = await chosenType();
  if (has("show-template")) return { json: await describeType(type) };
  const { reply, warnings } = await submitJob(type, {
    script: onlyOne(words, "xsub", "job script"),
    workDir: text("dir"),
    logDir: text("log"),
    parameters: readParameters(text("parameters")),
  });
  return { json: reply, warnings };
};

export const xstat: Command = async (args) => {
  const { words, has } = readArguments("xstat", args, { multiple: { type: "boolean", short: "m" } });
  if (has("help")) return { text: HELP.xstat };
  const type = await chosenType();
  const [first] = words;
  if (first === undefined) return { text: await readOverview(type) };
  const ids = has("multiple") ? words : [first];
  const warnings =
    ids.length < words.length ? [`Only ${first} was asked about. Use -m for several jobs.`] : [];
  const outageStatus = readOutageStatus();
  const statuses = await readStatuses(type, ids).catch((error): Record<string, XsubStatus> => {
    if (!(error instanceof SchedulerError && outageStatus)) throw error;
    warnings.push(error.message);
    return Object.fromEntries(
      ids.map((id) => [id, { status: outageStatus, raw_output: error.message.split("\n") }]),
    );
  });
  return { json: has("multiple") ? statuses : statuses[first], warnings };
};

export const xdel: Command = async (args) => {
  const { words, has } = readArguments("xdel", args, {});
  if (has("help")) return { text: HELP.xdel };
  return { text: await deleteJob(await chosenType(), onlyOne(words, "xdel", "job id")) };
};

function onlyOne([word, ...others]: string[], command: string, what: string): string {
  if (word !== undefined && others.length === 0) return word;
  throw new SpecError(`Give exactly one ${what}. See ${command} --help.`);
}

/** OACIS gives a job up when xstat fails, but leaves it as it was when xstat says queued. */
function readOutageStatus(): "queued" | undefined {
  const word = process.env.XSUB_ON_OUTAGE || "fail";
  if (word === "queued" || word === "fail") return word === "queued" ? word : undefined;
  throw new ConfigError(`XSUB_ON_OUTAGE: ${JSON.stringify(word)} does not fit. Write queued or fail.`);
}
