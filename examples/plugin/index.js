import { fields } from "@hpc/core";
import { connect } from "./connection.js";
import { readDirectives, render, runtime } from "./script.js";

/**
 * Starts each job at once, in the background. hpc supplies arrays and dependencies.
 * @type {import("@hpc/core").Scheduler}
 */
export const background = {
  name: "background",
  title: "the background scheduler",
  module: import.meta.url,
  optionsSchema: fields.object({}),
  capabilities: { keys: ["name", "time"], causes: ["TIME_LIMIT"], dependencies: [], delayedStart: false },
  runtime,
  render,
  readDirectives,
  connect,
};
