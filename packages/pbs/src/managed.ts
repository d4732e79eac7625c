import type { JobSpec, Managed } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";
import type { Flavour } from "./options.ts";
import { dependOptions } from "./requests.ts";
import { TOKEN_VARIABLE } from "./runtime.ts";
import { isPlainPath, type Parts } from "./stand-alone.ts";
import { DELAY_PREFIX } from "./submit.ts";
import { option, type QsubOption } from "./words.ts";

/** What a script needs for the client to follow it. */
export function managedParts(spec: JobSpec, managed: Managed, flavour: Flavour, native: QsubOption[]): Parts {
  const { array, dependencies = [], delaySeconds } = managed;
  const range = array && `0-${array.size - 1}${array.maxParallel ? `%${array.maxParallel}` : ""}`;
  const mustBeRerunnable = array !== undefined && flavour === "pro";
  const noRequeue = managed.noRequeue && !native.some(({ name }) => name === "-r");
  // Only the last -v counts.
  const variables = native.filter(({ name }) => name === "-v").map(({ value }) => value);
  const { output, lines } = logging(managed);
  return {
    options: [
      ...(range ? [option(flavour === "pro" ? "-J" : "-t", range)] : []),
      option("-o", output),
      option("-j", "oe"),
      ...dependOptions(spec, dependencies, flavour),
      ...(managed.held ? [option("-h")] : []),
      ...(noRequeue && !mustBeRerunnable ? [option("-r", "n")] : []),
      option("-v", [`${TOKEN_VARIABLE}=${managed.token}`, ...variables].join(",")),
      ...native.filter(({ name }) => name !== "-v"),
    ],
    setup: [
      ...(delaySeconds ? [`${DELAY_PREFIX}${Math.ceil(delaySeconds)}`] : []),
      // A job that this one submits with -V must not carry its token.
      `unset ${TOKEN_VARIABLE}`,
      ...lines,
    ],
    body: managed.body,
    warnings:
      noRequeue && mustBeRerunnable
        ? ["on_preempt: PBS Pro may itself requeue the tasks of an array, and then these steps do not apply."]
        : [],
  };
}

/** PBS keeps a job's output on the node, and copies it over the file that -o names when the job ends. */
function logging({ log, directory, array }: Managed): { output: string; lines: string[] } {
  if (!isPlainPath(log) || !isPlainPath(directory))
    return { output: "/dev/null", lines: [`exec >>${quoteInline(log)} 2>&1`] };
  if (!array) return { output: log, lines: [] };
  // Each task would erase the others' lines, so it appends its own, among them PBS's word on a kill.
  const append = `sed "s|^|$PBS_JOBID: |" </dev/fd/2 >>${quoteInline(log)}`;
  return {
    output: `${directory}/pbs.out`,
    lines: [
      `_hpc_share_log() { [ ! -f /dev/fd/2 ] || [ ! -s /dev/fd/2 ] || ${append}; }`,
      "trap _hpc_share_log EXIT",
    ],
  };
}
