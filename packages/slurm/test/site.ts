import { slurm } from "../src/index.ts";

export const NOW = 1_800_000_000;

export const queued = (fields) => ({
  ...{
    JobID: "5",
    ArrayJobID: "5",
    ArrayTaskID: "N/A",
    State: "RUNNING",
    SubmitTime: NOW,
    StartTime: NOW + 1,
  },
  ...{ BatchHost: "n1", UserName: "me", WorkDir: "/jobs/t0k", ...fields },
});
export const accounted = (fields) => ({
  ...{ JobID: "5", State: "COMPLETED", ExitCode: "0:0", Submit: NOW, Start: NOW + 1, User: "me" },
  ...{ WorkDir: "/jobs/t0k", ...fields },
});
export const exited = (exitCode, stdout = "", stderr = "") => ({
  outcome: "exited",
  exitCode,
  stdout,
  stderr,
});

/** Prints rows in the format that the arguments ask for. A reply that is no list is given as it is. */
export function site({ garble = (text) => text, user = "me", ...replies }, options?) {
  const calls = [];
  async function exec(command, args, { unset }) {
    calls.push({ command, args, unset });
    const rows = replies[command] ?? [];
    if (!Array.isArray(rows)) return rows;
    const value = (name) => args.find((argument) => argument.startsWith(name))?.slice(name.length);
    const separator = value("--delimiter=") ?? /:0([^,]+)/.exec(value("--Format="))?.[1] ?? "|";
    const listed = (value("--format=") ?? value("--Format=") ?? "")
      .split(",")
      .map((column) => column.split(":")[0]);
    const columns = listed.includes("ALL") ? ["JobID", ...new Set(rows.flatMap(Object.keys))] : listed;
    const lines = [columns, ...rows.map((row) => columns.map((column) => row[column] ?? ""))];
    return exited(0, garble(lines.map((line) => `${line.join(separator)}${separator}\n`).join(""), command));
  }
  const host = { alias: null, exec, stat: async () => null, info: async () => ({ user }) };
  return { ...slurm.connect({ host, options }), calls, commands: () => calls.map(({ command }) => command) };
}
