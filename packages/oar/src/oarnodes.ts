import { parseObject } from "./oarstat.ts";

/** One row of OAR's table of resources, usually a core. A property without a value is empty. */
export type Resource = ReadonlyMap<string, string>;

/** Reads `oarnodes` as JSON or as YAML, in which it is often saved. Null if it is cut off. */
export function readResources(text: string): { resources: Resource[]; warning?: string } | null {
  const isYaml = /^---\s*$/m.test(text);
  const all = isYaml ? readYaml(text) : readJson(text);
  const resources = all.filter((each) => ["state", "type", "network_address"].every((key) => each.has(key)));
  // YAML has no closing mark, but every resource has the same properties.
  const columns = (resource?: Resource) => (resource?.size ?? 0) - Number(resource?.has("jobs"));
  if (resources.length === 0 || (isYaml && columns(all.at(-1)) < columns(resources[0]))) return null;
  const lost = all.length - resources.length;
  return { resources, ...(lost > 0 && { warning: `${lost} of oarnodes's resources cannot be read.` }) };
}

function readJson(text: string): Resource[] {
  return Object.values(parseObject(text)).map(
    (row) => new Map(Object.entries(row ?? {}).map(([key, value]) => [key, String(value ?? "")])),
  );
}

/** It is two levels of plain values, and a YAML library needs seconds for a large cluster's. */
function readYaml(text: string): Resource[] {
  const blocks = text.endsWith("\n") ? text.split(/^'?\d+'?:\s*$/m).slice(1) : [];
  const plain = (value: string) => (value === "~" ? "" : value.replace(/^(['"])(.*)\1$/, "$2"));
  return blocks.map(
    (block) =>
      new Map(
        [...block.matchAll(/^ {2}(\w+): *(.*)$/gm)].map(([, key = "", value = ""]) => [key, plain(value)]),
      ),
  );
}
