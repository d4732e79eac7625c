import { type Answer, Duration, type ListedJob, Memory, type SavedOutput, type Survey } from "@hpc/core";
import * as z from "zod";

/** One line for the machine, and one for each job. */
export const SURVEY_FILE = "local_scheduler.jsonl";

type Machine = z.input<ReturnType<typeof schemas>["machine"]>;

/** `jobs` tells a whole file from one that was cut off between lines. */
export function formatSurvey(machine: Omit<Machine, "jobs">, jobs: readonly ListedJob[]): SavedOutput {
  const lines = jobs.map(({ token, cwd, stdoutPath, stderrPath, mem, memPerCpu, time, ...plain }) => ({
    ...plain,
    mem: mem?.bytes,
    memPerCpu: memPerCpu?.bytes,
    time: time?.milliseconds,
  }));
  const all = [{ ...machine, jobs: jobs.length }, ...lines];
  return { [SURVEY_FILE]: all.map((line) => `${JSON.stringify(line)}\n`).join("") };
}

export function readSurvey(files: SavedOutput): Answer<Survey> {
  const text = files[SURVEY_FILE];
  if (text === undefined)
    return { outcome: "unanswered", message: `The local scheduler's output needs ${SURVEY_FILE}.` };
  const [first = "", ...lines] = text.split("\n").slice(0, -1);
  const shapes = schemas();
  const machine = parseLine(shapes.machine, first);
  if (!machine || lines.length < machine.jobs)
    return { outcome: "unanswered", message: `${SURVEY_FILE} is cut off or garbled.` };

  const warnings: string[] = [];
  const jobs = lines.flatMap((line, at) => {
    const job = parseLine(shapes.job, line);
    if (!job) warnings.push(`Left out line ${at + 2} of ${SURVEY_FILE}, which is malformed.`);
    return job ?? [];
  });
  const { name, cpus, memory, load } = machine;
  const state = cpus.used === 0 ? "idle" : cpus.used < cpus.total ? "mixed" : "full";
  return {
    outcome: "answered",
    nodes: [{ name, state, rawState: state, available: true, partitions: [], cpus, memory, load }],
    partitions: [],
    jobs,
    ...(warnings.length > 0 && { warnings }),
  };
}

function parseLine<Value>(schema: z.ZodType<Value>, line: string): Value | undefined {
  try {
    return schema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

function schemas() {
  const count = z.int().min(0);
  const memory = count.transform((bytes) => Memory.bytes(bytes));
  const date = z.coerce.date().optional();
  return {
    machine: z.object({
      name: z.string(),
      cpus: z.object({ total: count, used: count }),
      memory: z.object({ total: memory, consumed: memory }),
      load: z.number().optional(),
      jobs: count,
    }),
    job: z.object({
      schedulerJobId: z.string(),
      aliases: z.array(z.string()).optional(),
      taskIndex: count.optional(),
      taskRanges: z.array(z.object({ first: count, last: count, step: count.min(1) })).optional(),
      state: z.enum(["QUEUED", "RUNNING"]),
      rawState: z.string(),
      reason: z.string().optional(),
      remedy: z.string().optional(),
      held: z.boolean().optional(),
      name: z.string(),
      user: z.string(),
      submittedAt: date,
      startedAt: date,
      estimatedStartAt: date,
      nodes: count,
      cpus: count,
      mem: memory.optional(),
      memPerCpu: memory.optional(),
      time: count.transform((milliseconds) => Duration.milliseconds(milliseconds)).optional(),
      hosts: z.array(z.object({ name: z.string(), cpus: count })).optional(),
    }),
  };
}
