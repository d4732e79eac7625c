/** One row of OAR's table of resources, usually a core. A property without a value is empty. */
export type Resource = ReadonlyMap<string, string>;

/** Reads `oarnodes` as JSON or as YAML, in which it is often saved. Null if it is cut off or garbled. */
export function readResources(text: string): Resource[] | null {
  const resources = /^---\s*$/m.test(text) ? readYaml(text) : readJson(text);
  const columns = (resource?: Resource) => (resource?.size ?? 0) - Number(resource?.has("jobs"));
  const isWhole = (each: Resource) =>
    ["state", "type", "network_address"].every((key) => each.has(key)) &&
    columns(each) === columns(resources[0]);
  return resources.length > 0 && resources.every(isWhole) ? resources : null;
}

function readJson(text: string): Resource[] {
  try {
    // A site's wrapper may print a banner first.
    const rows: object[] = Object.values(JSON.parse(text.slice(Math.max(0, text.search(/^\{/m)))));
    return rows.map((row) => new Map(Object.entries(row).map(([key, value]) => [key, String(value ?? "")])));
  } catch {
    return [];
  }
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
