import type { CommandResult, Host, JobReport } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import type { Backend } from "./type.ts";

/**
 * `set -m` gives the job a process group of its own. The outer shell outlives an `exec` in the job, so that the
 * wrapper's name stays on the process whose id we gave out.
 */
const START = `set -m; nohup bash -c 'bash "$0"; exit' "$1" </dev/null >/dev/null 2>&1 & echo $!`;
const WRAPPER = /\bbash .*_xsub\d*\.sh$/;
const ROW = /^\s*(\d+)\s+(\d+)\s+(\S+)\s*(.*)$/gm;

/** No scheduler: a job starts at once, and its id is a process's. */
export const processes: Backend = {
  connect: ({ host = createLocalHost() }) => ({
    async submit({ path = "", cwd, env }) {
      const result = await host.exec("bash", ["-c", START, "bash", path], { cwd, baseEnv: env });
      if (result.outcome === "not-started")
        return { outcome: "refused", message: result.message, temporary: false };
      const schedulerJobId = /^(\d+)\n$(?![\s\S])/m.exec(result.stdout)?.[1];
      return schedulerJobId
        ? { outcome: "accepted", schedulerJobId }
        : { outcome: "unknown", message: explain(result) };
    },

    async query() {
      const table = await listProcesses(host);
      if (typeof table === "string") return { outcome: "unanswered", message: table };
      const jobs = table.map(
        ({ pid, state }): JobReport => ({ schedulerJobId: pid, state: "RUNNING", rawState: state }),
      );
      return { outcome: "answered", jobs };
    },

    async cancel(jobs) {
      const table = await listProcesses(host);
      if (typeof table === "string") return { outcome: "failed", message: table };
      for (const { schedulerJobId } of jobs) {
        const found = table.find(({ pid }) => pid === schedulerJobId);
        if (!found) return { outcome: "failed", message: "No process has that id: the job has ended." };
        // Process ids are reused.
        if (!WRAPPER.test(found.command) || Number(found.group) < 2)
          return { outcome: "failed", message: "That process is no job of xsub's, so it was left alone." };
        const result = await host.exec("bash", ["-c", 'kill -TERM -- "-$1"', "bash", found.group]);
        if (result.outcome !== "exited" || result.exitCode !== 0)
          return { outcome: "failed", message: explain(result) };
      }
      return { outcome: "done" };
    },
  }),
};

/** The living processes, or why they cannot be listed. One that nobody has reaped has still ended. */
async function listProcesses(host: Host) {
  const columns = ["pid", "pgid", "stat", "args"].flatMap((column) => ["-o", `${column}=`]);
  const result = await host.exec("ps", ["-A", "-ww", ...columns], { unset: ["PS_*", "CMD_ENV"] });
  const rows = result.outcome === "exited" && result.exitCode === 0 ? [...result.stdout.matchAll(ROW)] : [];
  if (rows.length === 0) return `ps listed no process. ${explain(result)}`;
  return rows
    .map(([, pid = "", group = "", state = "", command = ""]) => ({ pid, group, state, command }))
    .filter(({ state }) => !state.startsWith("Z"));
}

function explain(result: CommandResult): string {
  return result.outcome === "exited" ? result.stderr.trim() : result.message;
}
