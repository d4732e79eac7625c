import { type JobInput, type JobSpec, type Managed, parseJobSpec, type Rendered, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import type { Subject } from "./options.ts";
import type { Key } from "./samples.ts";

export const TOKEN = "k7x2m9qa-1";

export const MANAGED: Managed = {
  body: "echo 'the body' \"$HOME\"\nexit 0\n",
  token: TOKEN,
  directory: `/home/someone/jobs/${TOKEN}`,
  log: `/home/someone/jobs/${TOKEN}/scheduler.log`,
};

export function specOf({ defaults }: Subject, keys: JobInput): JobSpec {
  const { mem, ...others } = defaults ?? {};
  return parseJobSpec({ cmd: ["true"], ...(keys.memPerCpu ? others : defaults), ...keys });
}

export function render(subject: Subject, keys: JobInput, managed?: Managed): Rendered {
  return subject.scheduler.render(specOf(subject, keys), { options: subject.options, managed });
}

/** A refusal is an answer. Any other error fails the test. */
export function tryRender(subject: Subject, keys: JobInput, managed?: Managed): Rendered | SpecError {
  try {
    return render(subject, keys, managed);
  } catch (error) {
    if (error instanceof SpecError) return error;
    throw error;
  }
}

/** Whether a refusal or a warning is about this key. */
export function names(result: Rendered | SpecError, key: Key): boolean {
  if (result instanceof SpecError) return result.path[0] === key;
  const start = new RegExp(`^${snakeCase(key)}\\b`);
  return result.warnings.some((warning) => start.test(warning));
}

/** Renders as many of the keys as the scheduler takes, leaving out each that it refuses by name. */
export function renderAccepted(subject: Subject, keys: JobInput): Rendered & { keys: JobInput } {
  const result = tryRender(subject, keys);
  if (!(result instanceof SpecError)) return { ...result, keys };
  const refused = String(result.path[0]);
  if (!(refused in keys)) {
    throw new Error(
      `The refusal of ${JSON.stringify(keys)} has none of those keys as its path: ${result.message}`,
    );
  }
  const gone = refused === "gpus" ? [refused, "gpuType"] : [refused];
  return renderAccepted(
    subject,
    Object.fromEntries(Object.entries(keys).filter(([key]) => !gone.includes(key))),
  );
}
