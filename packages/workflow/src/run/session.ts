import type { Client, JobStatus } from "@hpc/client";
import type { RunFolder } from "./folder.ts";

/** A run, and the means to act on it. */
export interface Session {
  client: Client;
  run: RunFolder;
  /** The last that was seen of each job. */
  jobs: Map<string, JobStatus>;
  warn(message: string): void;
}
