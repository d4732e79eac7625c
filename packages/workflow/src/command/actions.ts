import { Duration, SpecError } from "@hpc/core";
import type { Model } from "../model/model.ts";
import { located } from "../model/params.ts";
import { resolveSite } from "../run/connect.ts";
import { handleOf, type Run } from "../run/handle.ts";
import { previewRun } from "../run/preview.ts";
import { findRun, listRuns } from "../run/runs.ts";
import type { Session } from "../run/session.ts";
import { startRun } from "../run/start.ts";
import type { RunStatus } from "../run/status.ts";
import { DRAWINGS, manifestOf } from "./graph.ts";
import type { Invocation } from "./invocation.ts";
import { note, print, printJson } from "./output.ts";
import type { CommandName } from "./usage.ts";
import { previewLines, runTable, statusLines } from "./views.ts";
import { waitAloud } from "./waiting.ts";

/** Each gives the exit status. */
export const ACTIONS: Record<CommandName, (invocation: Invocation) => Promise<number>> = {
  run,
  status: (invocation) => onRun(invocation, (found) => found.status()),
  cancel: (invocation) => onRun(invocation, (found) => found.cancel({ steps: invocation.flags.step })),
  retry: (invocation) => onRun(invocation, (found) => found.retry({ steps: invocation.flags.step })),
  async dag(invocation) {
    const [model, format = "text"] = [invocation.model as Model, invocation.flags.format?.at(-1)];
    const draw = Object.hasOwn(DRAWINGS, format) && DRAWINGS[format];
    if (!draw)
      throw new SpecError(`${JSON.stringify(format)} is not one of text, mermaid, dot.`, {
        place: "--format",
      });
    return show(
      invocation,
      { steps: model.steps.map(({ name }) => name), edges: manifestOf(model).edges },
      draw(model),
    );
  },
  async describe({ model }) {
    printJson(manifestOf(model as Model));
    return 0;
  },
  async runs(invocation) {
    const runs = await listRuns(await resolveSite(invocation.options), invocation.model?.name);
    return show(invocation, runs, runTable(runs));
  },
};

async function run(invocation: Invocation): Promise<number> {
  const { flags, params } = invocation;
  if (flags.scripts && !flags["dry-run"]) throw new SpecError("needs --dry-run.", { place: "--scripts" });
  const timeout = timeoutOf(invocation);
  const options = {
    ...invocation.options,
    ...{ params, runDir: flags["run-dir"]?.at(-1), forceSteps: flags["force-step"] },
    ...{ force: Boolean(flags.force), verify: Boolean(flags.verify) },
  };
  const [site, model] = [await resolveSite(options), invocation.model as Model];
  if (flags["dry-run"]) {
    const previews = (await previewRun(site, model, options)).map((each) =>
      flags.scripts ? each : { ...each, script: null },
    );
    return show(invocation, previews, previewLines(previews));
  }

  const { session, isResumed } = await startRun(site, model, options);
  try {
    const { id, runDir } = session.run.record;
    if (!flags.json) print([id]);
    note(`${isResumed ? "Resuming" : "Starting"} ${id} in ${runDir}.`);
    const { status, exit } = flags.wait ? await waitAloud(session, timeout) : await leave(session);
    if (flags.json) printJson(status);
    if (flags.wait || status.state !== "RUNNING") note(...statusLines(status, options.program));
    return exit;
  } finally {
    await session.client.close();
  }
}

async function leave(session: Session): Promise<{ status: RunStatus; exit: number }> {
  const status = await handleOf(session).status();
  if (status.host && status.state === "RUNNING")
    note("Over SSH, each later step starts at your next hpc flow command, or by hpc daemon.");
  return { status, exit: status.steps.some(({ state }) => state === "FAILED") ? 1 : 0 };
}

async function onRun(invocation: Invocation, act: (run: Run) => Promise<RunStatus>): Promise<number> {
  const { flags, operand, options, model } = invocation;
  if (operand !== undefined && flags["run-dir"])
    throw new SpecError("names a run, and so does the operand. Keep one of them.", { place: "--run-dir" });
  const timeout = timeoutOf(invocation);
  const session = await findRun(await resolveSite(options), operand ?? flags["run-dir"]?.at(-1), model?.name);
  try {
    const first = await act(handleOf(session, { unattended: !flags.wait }));
    const { status, exit } = flags.wait ? await waitAloud(session, timeout) : { status: first, exit: 0 };
    show(invocation, status, statusLines(status, options.program));
    return exit;
  } finally {
    await session.client.close();
  }
}

function timeoutOf({ flags }: Invocation): Duration | undefined {
  const text = flags.timeout?.at(-1);
  if (text === undefined) return undefined;
  if (!flags.wait) throw new SpecError("limits the wait, so it needs --wait.", { place: "--timeout" });
  return /^\d+(\.\d+)?$/.test(text)
    ? Duration.milliseconds(Math.round(Number(text) * 1000))
    : located(
        () => "--timeout",
        () => Duration.parse(text),
      );
}

function show({ flags }: Invocation, value: unknown, lines: readonly string[]): number {
  if (flags.json) printJson(value);
  else print(lines);
  return 0;
}
