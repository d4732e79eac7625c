import * as z from "zod";
import { parseJson } from "./json.ts";

export interface Amounts {
  cores: number;
  gpus: number;
  properties: string[];
}

/** A range beyond this is garbled, and expanding it could use up the memory. */
const MAX_RANGE = 1_000_000;

const schema = /* @__PURE__ */ z.lazy(() => {
  const children = z.object({ core: z.string().optional(), gpu: z.string().optional() });
  return z.object({
    execution: z.object({
      R_lite: z.array(z.object({ rank: z.string(), children })),
      nodelist: z.array(z.string()).default([]),
      properties: z.record(z.string(), z.string()).default({}),
    }),
  });
});

/** Reads a resource set (Flux's RFC 20), by host. Null if it is cut off or garbled. */
export function readResourceSet(text: string): Map<string, Amounts> | null {
  const execution = schema.safeParse(parseJson(text)).data?.execution;
  if (!execution) return null;
  const names = execution.nodelist.flatMap(expandHosts);
  const properties = Object.entries(execution.properties).map(([name, ids]) => ({
    name,
    ranks: new Set(expandIds(ids)),
  }));
  const ranks = execution.R_lite.flatMap(({ rank, children: { core, gpu } }) => {
    const [cores, gpus] = [expandIds(core).length, expandIds(gpu).length];
    return expandIds(rank).map((id) => ({ id, cores, gpus }));
  }).sort((a, b) => Number(a.id) - Number(b.id));
  if (ranks.length !== names.length) return null;

  const hosts = new Map<string, Amounts>();
  for (const [at, { id, cores, gpus }] of ranks.entries()) {
    // A test instance has several brokers on one host.
    const name = names[at] as string;
    hosts.set(name, {
      cores: cores + (hosts.get(name)?.cores ?? 0),
      gpus: gpus + (hosts.get(name)?.gpus ?? 0),
      properties: properties.filter((each) => each.ranks.has(id)).map((each) => each.name),
    });
  }
  return hosts;
}

/** Reads `a[01-03,7]-ib,b`. */
export function expandHosts(list: string): string[] {
  return [...list.matchAll(/([^,[]*)\[([^\]]*)\]([^,]*)|[^,]+/g)].flatMap(([whole, prefix, ids, suffix]) =>
    ids === undefined ? whole : expandIds(ids).map((id) => `${prefix}${id}${suffix}`),
  );
}

/** Reads `0-3,7`, and keeps leading zeros. */
export function expandIds(list = ""): string[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first = "", last = first]) => {
    const length = Number(last) - Number(first) + 1;
    return Array.from({ length: length > MAX_RANGE ? 0 : length }, (_, at) =>
      String(Number(first) + at).padStart(first.length, "0"),
    );
  });
}
