import { isTerminal, type JobQuery, type JobReport, type QueryResult } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { describe, expect, it } from "vitest";
import { TOKEN } from "./attempt.ts";
import { inventoryFaults } from "./inventory.ts";
import type { Recording, Subject } from "./options.ts";
import { createReplayHost, type Exchange } from "./replay.ts";
import { inScratchFolder } from "./scratch.ts";
import { submitBody } from "./submit.ts";

/** Of each kind, for one command's output. */
const MAX_CUTS = 40;

export function testRecordings(subject: Subject, recordings: readonly Recording[]): void {
  for (const recording of recordings) {
    const { scheduler } = subject;
    const options = recording.options
      ? validate(scheduler.optionsSchema, recording.options)
      : subject.options;
    const replay = (exchanges: readonly Exchange[], folder: string) => {
      const host = createReplayHost(exchanges);
      return { host, folder, connection: scheduler.connect({ host, options, stateDirectory: folder }) };
    };

    describe(recording.title, () => {
      if ("query" in recording) testQuery(recording, replay);
      else if ("inventory" in recording) testInventory(recording, replay);
      else testSubmission({ ...subject, options }, recording, replay);
    });
  }
}

type Replay = (
  exchanges: readonly Exchange[],
  folder: string,
) => Parameters<typeof submitBody>[1] & { host: { unmatched: string[] } };

function testQuery({ exchanges, query, reports }: Extract<Recording, { query: unknown }>, replay: Replay) {
  it("is read rightly", () =>
    inScratchFolder(async (folder) => {
      const { host, connection } = replay(exchanges, folder);
      const answer = await connection.query(query);
      const context = JSON.stringify({ answer, unmatched: host.unmatched }, null, 1);
      expect(answer.outcome, context).toBe(reports === "unanswered" ? reports : "answered");
      if (reports === "unanswered") return;
      const found = askedFor(answer, query);
      expect(found, context).toHaveLength(reports.length);
      expect(found).toEqual(expect.arrayContaining(reports.map((report) => expect.objectContaining(report))));
    }));

  it("gives no false end when it is cut off", () =>
    inScratchFolder(async (folder) => {
      const whole = askedFor(await replay(exchanges, folder).connection.query(query), query);
      const falsehoods: string[] = [];
      for (const cut of cutsOf(exchanges)) {
        const answer = await replay(cut.exchanges, folder).connection.query(query);
        const found = askedFor(answer, query);
        const wrong = found.find(
          (report) => isTerminal(report.state) && !whole.some((each) => agrees(report, each)),
        );
        if (wrong) falsehoods.push(`${cut.label} gives ${JSON.stringify(wrong)}`);
        const seemsWhole = answer.outcome === "answered" && answer.partial === undefined;
        if (cut.unfinished && seemsWhole && found.length < whole.length)
          falsehoods.push(`${cut.label} loses a job`);
      }
      expect(falsehoods.slice(0, 5)).toEqual([]);
    }));
}

function testInventory({ exchanges, inventory }: Extract<Recording, { inventory: unknown }>, replay: Replay) {
  const ask = async (given: readonly Exchange[], folder: string) =>
    (await replay(given, folder).connection.inventory?.()) ??
    ({ outcome: "unanswered", message: "The connection has no inventory." } as const);

  it("is read rightly", () =>
    inScratchFolder(async (folder) => {
      const answer = await ask(exchanges, folder);
      expect(inventoryFaults(answer)).toEqual([]);
      expect(JSON.parse(JSON.stringify(answer))).toMatchObject(inventory);
    }));

  it("loses no node and opens none when it is cut off", () =>
    inScratchFolder(async (folder) => {
      const whole = await ask(exchanges, folder);
      const nodes = whole.outcome === "answered" ? whole.nodes : [];
      const falsehoods: string[] = [];
      for (const cut of cutsOf(exchanges)) {
        const answer = await ask(cut.exchanges, folder);
        if (answer.outcome === "unanswered") continue;
        if (cut.unfinished && answer.nodes.length < nodes.length)
          falsehoods.push(`${cut.label} loses a node`);
        for (const { name, available } of answer.nodes) {
          if (available && !nodes.some((node) => node.name === name && node.available))
            falsehoods.push(`${cut.label} offers ${name}`);
        }
      }
      expect(falsehoods.slice(0, 5)).toEqual([]);
    }));
}

function testSubmission(
  subject: Subject,
  recording: Extract<Recording, { submission: unknown }>,
  replay: Replay,
) {
  const { exchanges, submission } = recording;

  it("is read rightly", () =>
    inScratchFolder(async (folder) => {
      const site = replay(exchanges, folder);
      const reply = await submitBody(subject, site, { token: TOKEN });
      expect(reply, JSON.stringify({ reply, unmatched: site.host.unmatched })).toMatchObject(submission);
    }));

  it("gives no false id or refusal when it is cut off", () =>
    inScratchFolder(async (folder) => {
      const whole = await submitBody(subject, replay(exchanges, folder), { token: TOKEN });
      const falsehoods: string[] = [];
      for (const cut of cutsOf(exchanges).filter(({ unfinished }) => unfinished)) {
        const reply = await submitBody(subject, replay(cut.exchanges, folder), { token: TOKEN });
        const isFalse =
          reply.outcome === "accepted"
            ? whole.outcome !== "accepted" || whole.schedulerJobId !== reply.schedulerJobId
            : reply.outcome === "refused" && whole.outcome !== "refused" && (cut.isLast || !reply.temporary);
        if (isFalse) falsehoods.push(`${cut.label} gives ${JSON.stringify(reply)}`);
      }
      expect(falsehoods.slice(0, 5)).toEqual([]);
    }));
}

function askedFor(answer: QueryResult, query: readonly JobQuery[]): JobReport[] {
  const isAsked = (report: JobReport) =>
    query.some(({ schedulerJobId, token }) =>
      schedulerJobId
        ? [report.schedulerJobId, ...(report.aliases ?? [])].includes(schedulerJobId)
        : report.token === token,
    );
  return answer.outcome === "answered" ? answer.jobs.filter(isAsked) : [];
}

/** A cut-off report may say less than the whole one, but nothing else. */
function agrees(cut: JobReport, whole: JobReport): boolean {
  const isSame = (key: keyof JobReport) => cut[key] === whole[key];
  return (
    (["schedulerJobId", "taskIndex", "state"] as const).every(isSame) &&
    (["exitCode", "signal"] as const).every((key) => cut[key] === undefined || isSame(key))
  );
}

/** Each command's output, ended early: by a time-out, or silently, as when a relay drops the rest. */
function cutsOf(exchanges: readonly Exchange[]) {
  return exchanges.flatMap((exchange, at) => {
    const { command, stdout = "" } = exchange;
    const lineEnds = [...stdout.matchAll(/\n(?!$)/g)].map(({ index }) => index + 1);
    const anywhere = Array.from(stdout, (_, index) => index);
    const lengths = new Set([0, ...spread(lineEnds), ...spread(anywhere)]);
    return [...lengths].flatMap((length) =>
      // Silence with a clean exit is how many commands say that they have no jobs.
      (length ? [true, false] : [true]).map((unfinished) => ({
        unfinished,
        isLast: at === exchanges.length - 1,
        label: `${command}, ${unfinished ? "timed out" : "cut"} after ${JSON.stringify(stdout.slice(0, length).slice(-40))},`,
        exchanges: exchanges.map((each) =>
          each === exchange
            ? { ...each, stdout: stdout.slice(0, length), unfinished: unfinished || each.unfinished }
            : each,
        ),
      })),
    );
  });
}

function spread(points: number[]): number[] {
  const step = Math.ceil(points.length / MAX_CUTS);
  return points.filter((_, at) => (points.length - 1 - at) % step === 0);
}
