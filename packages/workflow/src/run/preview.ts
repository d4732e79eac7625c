import type { Model } from "../model/model.ts";
import { upstreamsOf } from "../model/model.ts";
import type { RunOptions } from "../options.ts";
import { connect, type Site } from "./connect.ts";
import { RunFolder } from "./folder.ts";
import { jobOf } from "./job.ts";
import { planStep } from "./plan.ts";
import { draftRecord } from "./record.ts";
import { applyEntry, phasesOf } from "./state.ts";

export interface StepPreview {
  name: string;
  /** `depends`: only the results of steps that must run first can tell. */
  action: "run" | "cached" | "depends" | "fail";
  reason: string | null;
  tasks: { total: number; toRun: number } | null;
  /** The batch script that would be sent. */
  script: string | null;
}

/** What a run would do, as far as the cache can tell. Nothing is written or submitted. */
export async function previewRun(site: Site, model: Model, options: RunOptions): Promise<StepPreview[]> {
  const client = connect(site);
  try {
    const record = await draftRecord(client, site.options.registry, model, options);
    const run = new RunFolder((await client.site()).host, record);
    const previews: StepPreview[] = [];
    for (const [at, step] of record.model.steps.entries()) {
      const phases = phasesOf(record.model, run.state);
      const pending = upstreamsOf(step).filter((name) => phases.get(name) !== "SUCCEEDED");
      if (pending.length) {
        const isSure = !step.cache || record.cache.force || record.cache.forceSteps.includes(step.name);
        const reason = `${isSure ? `${step.cache ? "it is forced" : "its cache is off"}, and ` : ""}it waits for ${pending.join(", ")}`;
        previews.push({
          name: step.name,
          action: isSure ? "run" : "depends",
          reason,
          tasks: null,
          script: null,
        });
        continue;
      }
      const { plan, why } = await planStep(run, step, site.warn);
      applyEntry(run.state, plan, at + 1);
      const fault = plan.ends.map(([, end]) => end).find((end) => end.state !== "SUCCEEDED");
      const toRun = plan.tasks.length;
      previews.push({
        name: step.name,
        action: fault ? "fail" : toRun ? "run" : "cached",
        reason: fault?.reason ?? (toRun ? why : null),
        tasks: { total: plan.size, toRun },
        script: toRun
          ? (await client.dryRun(jobOf(run, step, { number: at + 1, tasks: plan.tasks }).job)).script
          : null,
      });
    }
    return previews;
  } finally {
    await client.close();
  }
}
