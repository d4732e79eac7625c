import type { Definition } from "./definition.ts";

export const FLOW: Definition = {
  name: "flow",
  summary: "run a workflow: steps that cache and resume",
  details: "Its commands are run, status, cancel, retry, dag, describe and runs. See hpc flow --help.",
  // A workflow's parameters are flags, so only its file can tell what the words mean.
  passesThrough: true,
  examples: ["hpc flow run climate.yaml --run-dir out --wait --start 2020-01-01", "hpc flow status out"],
  load: () => import("../commands/flow.ts"),
};
