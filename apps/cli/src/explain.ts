import type { Client, Placed } from "@hpc/client";
import type { JobInput } from "@hpc/core";
import type { Candidate } from "@hpc/topology";
import { note } from "./output/terminal.ts";
import { candidateLines } from "./views/candidates.ts";

/** With `--explain`, shows where a job would go. One that fits nowhere is refused when it is then submitted. */
export async function explainFirst(
  flags: { explain?: boolean },
  client: Client,
  job: JobInput,
): Promise<void> {
  if (flags.explain) note(...candidateLines(await client.explain(job)));
}

/** Makes a script and says what was chosen for it. With `--explain` it shows the candidates, even if none fits. */
export async function preview(flags: { explain?: boolean }, make: () => Promise<Placed>): Promise<Placed> {
  try {
    const placed = await make();
    if (flags.explain) note(...candidateLines(placed.candidates));
    for (const text of placed.notes) note(text);
    return placed;
  } catch (error) {
    const { candidates } = Object(error) as { candidates?: Candidate[] };
    if (flags.explain && candidates?.length) note(...candidateLines(candidates));
    throw error;
  }
}
