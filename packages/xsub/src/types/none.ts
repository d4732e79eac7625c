import { processes } from "../processes.ts";
import type { XsubType } from "../type.ts";
import { RUN_JOB } from "./script.ts";

export const none: XsubType = {
  name: "none",
  scheduler: async () => processes,
  template: ["#!/bin/bash", ...RUN_JOB],
  commands: { overview: [["ps", "uxr"]] },
};
