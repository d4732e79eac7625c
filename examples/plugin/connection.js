import { randomUUID } from "node:crypto";
import { Duration } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { readHeader } from "./script.js";

/** @import { CommandOptions, Connection, ConnectionContext, JobReport } from "@hpc/core" */

// A job is a folder, named by its id. Its keeper process waits for the script, then writes how it ended.
const START = `
  job=$1/$BACKGROUND_JOB_ID seconds=$4
  (umask 077 && mkdir -p "$job" && cat >"$job/script") || exit
  set -m
  (
    set +m
    trap 'kill $child; wait $child; echo cancelled >"$job/end"; exit' TERM
    timeout -k 10 "$seconds" bash "$job/script" & child=$!
    wait $child; end=$?
    case $end in 124 | 137) ((seconds == 0 || SECONDS < seconds)) || end=timeout ;; esac
    echo $end >"$job/end"
  ) </dev/null >>"\${3:-$job/log}" 2>&1 &
  echo "$! $2" >"$job/keeper"`;

const LIST = `
  for job in "$1"/*; do
    [ -s "$job/keeper" ] && read -r pid token <"$job/keeper" || continue
    end=; ! kill -0 "$pid" 2>/dev/null || end=running
    [ ! -s "$job/end" ] || read -r end <"$job/end"
    [ -z "$end" ] || echo "\${job##*/} $end $token"
  done`;

const CANCEL = `
  for id in "\${@:2}"; do
    [ ! -e "$1/$id/end" ] && read -r pid _ <"$1/$id/keeper" && kill "$pid"
  done 2>/dev/null`;

/** @type {Record<string, Pick<JobReport, "state" | "cause" | "exitCode">>} */
const STATES = {
  running: { state: "RUNNING" },
  cancelled: { state: "CANCELLED" },
  timeout: { state: "TIMED_OUT", cause: "TIME_LIMIT" },
  0: { state: "SUCCEEDED", exitCode: 0 },
};

/**
 * @param {ConnectionContext} [context]
 * @returns {Connection}
 */
export function connect({ host = createLocalHost(), stateDirectory } = {}) {
  /**
   * Runs bash on the host, so that it works over SSH too. Its last line shows that the output is whole.
   * @param {string} text
   * @param {string[]} args
   * @param {CommandOptions} [options]
   */
  async function run(text, args, options) {
    const root = stateDirectory ?? `${(await host.info()).home}/.hpc/schedulers/background`;
    const result = await host.exec("bash", ["-c", `${text}\necho done`, "bash", root, ...args], options);
    if (result.outcome !== "exited") return { message: result.message, hasRun: result.outcome === "unknown" };
    if (/^(.*\n)*done\n$/.test(result.stdout)) return { lines: result.stdout.split("\n").slice(0, -2) };
    return { message: result.stderr.trim() || "The answer is cut off.", hasRun: true };
  }

  return {
    async submit({ script, cwd, env }) {
      const { token = "", log = "", time = "0s" } = readHeader(script).values;
      const schedulerJobId = randomUUID().slice(0, 13);
      const options = { input: script, cwd, baseEnv: env, env: { BACKGROUND_JOB_ID: schedulerJobId } };
      const reply = await run(START, [token, log, String(Duration.parse(time).seconds)], options);
      if (reply.lines) return { outcome: "accepted", schedulerJobId };
      // Only a command that never started proves that there is no job.
      const { message, hasRun } = reply;
      return hasRun ? { outcome: "unknown", message } : { outcome: "refused", message, temporary: false };
    },

    // It may report more jobs than were asked for, so one listing answers every query.
    async query() {
      const reply = await run(LIST, []);
      if (!reply.lines) return { outcome: "unanswered", message: reply.message };
      const jobs = reply.lines.map(readRow);
      if (jobs.every((job) => job !== null)) return { outcome: "answered", jobs };
      return { outcome: "unanswered", message: "The list of jobs is garbled." };
    },

    async cancel(jobs) {
      const reply = await run(
        CANCEL,
        jobs.map(({ schedulerJobId }) => schedulerJobId),
      );
      return reply.lines ? { outcome: "done" } : { outcome: "failed", message: reply.message };
    },
  };
}

/**
 * @param {string} line
 * @returns {JobReport | null}
 */
function readRow(line) {
  const [, schedulerJobId, rawState = "", token] =
    /^(\S+) (running|cancelled|timeout|\d+) (\S*)$/.exec(line) ?? [];
  if (!schedulerJobId) return null;
  const verdict = STATES[rawState] ?? { state: "FAILED", cause: "EXIT_CODE", exitCode: Number(rawState) };
  return { schedulerJobId, token: token || null, rawState, ...verdict };
}
