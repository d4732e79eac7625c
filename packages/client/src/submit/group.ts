import { type JobInput, SpecError } from "@hpc/core";
import { MEMBER_KEYS, type Member } from "../folder/record.ts";
import { canonical } from "../folder/requests.ts";
import { historyIn } from "../sizing/auto.ts";
import { type Blueprint, draw, type Workshop, workingFolder } from "./blueprint.ts";
import { type Prepared, prepare } from "./prepare.ts";

/** A job with one of these keys needs a submission of its own. */
const SOLITARY = ["script", "array", "pack", "key", "stdout", "stderr", "mail", "maxParallel"] as const;

/** Where each job went: which blueprint, and which of its members. */
export type Seats = { blueprint: number; member: number | null }[];

/** Checks every job, and joins those that differ only in what they run into one array each. */
export async function drawMany(
  workshop: Workshop,
  inputs: readonly JobInput[],
): Promise<{ blueprints: Blueprint[]; seats: Seats }> {
  const groups = new Map<string | number, { at: number; job: Prepared; member: Member }[]>();
  const history = historyIn(workshop.catalog, workshop.destination.target);
  const folders = new Map<string | undefined, string>();
  for (const [at, input] of inputs.entries()) {
    await numbered(at, async () => {
      const job = await prepare(workshop.engine, workshop.destination, input, history);
      const { spec } = job;
      if (!folders.has(spec.cwd)) folders.set(spec.cwd, await workingFolder(workshop, spec.cwd));
      const member = {
        ...Object.fromEntries(MEMBER_KEYS.map((key) => [key, spec[key]])),
        cwd: folders.get(spec.cwd),
      };
      // A callback is shown the spec, and may change any key of it.
      const isSolitary =
        SOLITARY.some((key) => spec[key] !== undefined) ||
        /callback/i.test(`${spec.onOom}${spec.onTimeout}${spec.onPreempt}`);
      const kind = isSolitary ? at : canonical({ ...spec, ...BLANK });
      if (!groups.get(kind)?.push({ at, job, member })) groups.set(kind, [{ at, job, member }]);
    });
  }

  const blueprints: Blueprint[] = [];
  const seats: Seats = [];
  for (const group of groups.values()) {
    const [{ at, job }] = group as [(typeof group)[number]];
    const isGroup = group.length > 1;
    const shared = isGroup ? { ...job, spec: { ...job.spec, ...BLANK, cwd: job.spec.cwd } } : job;
    const extra = isGroup ? { members: group.map(({ member }) => member) } : {};
    for (const [member, each] of group.entries())
      seats[each.at] = { blueprint: blueprints.length, member: isGroup ? member : null };
    blueprints.push(await numbered(at, () => draw(workshop, shared, extra)));
  }
  return { blueprints, seats };
}

const BLANK = Object.fromEntries(MEMBER_KEYS.map((key) => [key, undefined]));

async function numbered<Result>(at: number, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof SpecError
      ? new SpecError(error.message, { path: [at, ...error.path], place: `jobs[${at}]` })
      : error;
  }
}
