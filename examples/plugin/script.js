import { parseJobSettings, SpecError } from "@hpc/core";
import { jobName, renderBody } from "@hpc/core/script";

/** @import { Directives, JobSpec, Rendered, RenderOptions } from "@hpc/core" */

export const runtime = { jobId: "${BACKGROUND_JOB_ID:-$$}" };

/** Requests that do no harm unmet. Warnings name them as job files do. */
const IGNORED = `cpus nodes tasks tasks_per_node exclusive gpus gpu_type mem mem_per_cpu partition account qos
  reservation priority constraint signal mail`.split(/\s+/);
/** What hpc does by itself for a job that it submits, and a stand-alone script cannot. */
const NEEDS_CLIENT =
  "array max_parallel pack stdout stderr after after_success after_failure after_started".split(" ");

/**
 * Each directive is `#BACKGROUND NAME VALUE`. The value is JSON, so that any text stays text.
 * @param {JobSpec} spec
 * @param {RenderOptions} [options]
 * @returns {Rendered}
 */
export function render(spec, { managed } = {}) {
  if (spec.dependency)
    throw new SpecError("has no meaning here. Use after_success.", { path: ["dependency"] });
  if (spec.inheritEnv === false)
    throw new SpecError("cannot be false here. Leave it out.", { path: ["inheritEnv"] });
  if (spec.native?.background)
    throw new SpecError("has no options to take. Leave it out.", { path: ["native", "background"] });

  const directives = Object.entries({
    name: jobName(spec),
    time: spec.time,
    token: managed?.token,
    log: managed?.log,
  })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `#BACKGROUND ${name} ${JSON.stringify(value)}`);
  const unmet = managed ? IGNORED : [...IGNORED, ...NEEDS_CLIENT];
  return {
    script: ["#!/bin/bash", ...directives, "", managed?.body ?? renderBody(spec, runtime)].join("\n"),
    warnings: Object.keys(spec)
      .map((key) => key.replace(/[A-Z]/g, "_$&").toLowerCase())
      .filter((key) => unmet.includes(key))
      .map((key) => `${key}: the background scheduler ignores it.`),
  };
}

/**
 * @param {string} script
 * @param {string} [fileName]
 * @returns {Directives | null}
 */
export function readDirectives(script, fileName) {
  const { values, lines } = readHeader(script, fileName);
  if (!Object.keys(values).length) return null;
  return { settings: parseJobSettings({ name: values.name, time: values.time }), lines, warnings: [] };
}

/**
 * The directives above the first command.
 * @param {string} script
 */
export function readHeader(script, fileName = "script") {
  /** @type {Record<string, string>} */
  const values = {};
  /** @type {Record<string, number>} */
  const lines = {};
  for (const [at, line] of script.split("\n").entries()) {
    if (/^\s*[^\s#]/.test(line)) break;
    if (!line.startsWith("#BACKGROUND ")) continue;
    const [, name = "", value = ""] = /^#BACKGROUND (name|time|token|log) (".*")$/s.exec(line) ?? [];
    try {
      values[name] = JSON.parse(value);
      lines[name] = at + 1;
    } catch {
      throw new SpecError('is no directive. Write it like #BACKGROUND time "2h".', {
        place: `${fileName}:${at + 1}`,
      });
    }
  }
  return { values, lines };
}
