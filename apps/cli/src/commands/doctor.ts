import { diagnose } from "@hpc/client/doctor";
import { SpecError } from "@hpc/core";
import { readLength } from "../input/values.ts";
import { interruptible } from "../interruption.ts";
import type { Action } from "../invocation.ts";
import { note, printResult } from "../output/terminal.ts";
import { builtinRegistry } from "../registry.ts";
import { programOptions } from "../session.ts";
import { findingLines } from "../views/findings.ts";

export const action: Action<{ probe?: boolean; timeout?: string }> = async ({ flags }) => {
  const { profile, scheduler, host, cluster } = flags;
  const timeout = readLength("--timeout", flags.timeout);
  if (timeout && !flags.probe)
    throw new SpecError("limits the wait for the probe's job, so it needs --probe.", { place: "--timeout" });

  const examine = async (signal?: AbortSignal) => {
    const findings = await diagnose({
      ...{ registry: builtinRegistry, profile, scheduler, host, cluster },
      ...programOptions(flags),
      probe: signal && { timeout, signal, onSubmitted: (id) => note(`Waiting for the probe, job ${id}.`) },
    });
    await printResult(flags, findings, findingLines);
    return signal?.reason ?? (findings.some(({ level }) => level === "failure") ? 1 : 0);
  };
  // Ctrl-C lets the probe cancel its job and clear up.
  return flags.probe ? interruptible(undefined, examine) : examine();
};
