import { type Condition, type JobSpec, NotFoundError, SpecError } from "@hpc/core";
import { resolveNames } from "../catalog/names.ts";
import { edgeStatus } from "../engine/edges.ts";
import type { Upstream } from "../folder/record.ts";
import { hasReached } from "../view/reached.ts";
import type { Workshop } from "./blueprint.ts";

const EDGES = {
  afterSuccess: "success",
  afterFailure: "failure",
  afterStarted: "started",
  after: "any",
} as const;

/** The jobs that the `after` keys name, the edges already known to be met, and those keys with whole ids. */
export async function findUpstreams({ catalog }: Workshop, spec: JobSpec) {
  const upstreams: Upstream[] = [];
  const satisfied: number[] = [];
  const ids: Partial<Record<keyof typeof EDGES, string[]>> = {};
  for (const [key, condition] of Object.entries(EDGES) as [keyof typeof EDGES, Condition][]) {
    if (!spec[key]?.length) continue;
    const refs = await resolveNames(catalog, spec[key]).catch((error) => {
      throw error instanceof NotFoundError ? new SpecError(error.message, { path: [key] }) : error;
    });
    ids[key] = [...new Set(refs.map((ref) => ref.id))];
    for (const ref of new Map(refs.map((each) => [each.id, each])).values()) {
      // Its folder may have been cleaned up, and then only the index can vouch for it.
      const { record } = ref;
      if (record && edgeStatus(condition, record.state, hasReached(record, "RUNNING")) === "satisfied")
        satisfied.push(upstreams.length);
      upstreams.push({ id: ref.id, host: ref.host, dir: ref.dir, index: ref.index, condition });
    }
  }
  return { upstreams, satisfied, ids };
}
