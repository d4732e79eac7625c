import type { Ref } from "../catalog/names.ts";
import { linkTo } from "../engine/edges.ts";
import { dependantsOf } from "../engine/graph.ts";
import { loadOrWarn, placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { Edge, Neighbours } from "../status.ts";
import type { Tracker } from "../tracker.ts";

/** The jobs that one waits for, and those that wait for it. */
export async function neighboursOf(tracker: Tracker, ref: Ref): Promise<Neighbours> {
  const { engine, catalog } = tracker;
  const folder = engine.folders.get(placeKey(ref));
  if (!folder) return { dependencies: [], dependants: [] };

  const dependencies = await Promise.all(
    folder.record.upstreams.map(async (upstream, at): Promise<Edge> => {
      const { id, condition, index } = upstream;
      const above = await loadOrWarn(engine, upstream);
      const job = above ? tracker.viewOf(above, index) : (await catalog.views({ ids: [id] }))[0]?.job;
      const { status } = linkTo(engine, upstream, above, folder.progress.satisfied.includes(at));
      return { id, name: job?.name ?? null, state: job?.state ?? null, condition, status };
    }),
  );

  const below = await Promise.all(
    (await dependantsOf(engine, folder)).map((place) => loadOrWarn(engine, place)),
  );
  const dependants = below
    .filter((each): each is Folder => each !== null)
    .sort((a, b) => a.record.createdAt - b.record.createdAt)
    .flatMap((dependant) =>
      dependant.record.upstreams.flatMap((upstream, at): Edge[] => {
        const isOnThis =
          placeKey(upstream) === placeKey(ref) &&
          (ref.index === null || (upstream.index ?? ref.index) === ref.index);
        if (!isOnThis) return [];
        const { id, name, state } = tracker.viewOf(dependant, null);
        const { status } = linkTo(engine, upstream, folder, dependant.progress.satisfied.includes(at));
        return [{ id, name, state, condition: upstream.condition, status }];
      }),
    );
  return { dependencies, dependants };
}
