/** A node, a queue or the server. */
export interface Block {
  name: string;
  attributes: ReadonlyMap<string, string>;
}

/** The heading, and the attribute that every block has. */
const KINDS = {
  node: [/^(\S+)\n(?= +\w+ = )/m, "state"],
  queue: [/^Queue: (\S+)\n/m, "queue_type"],
  server: [/^Server: (\S+)\n/m, "server_state"],
} as const;

/** What could be read of one file, and a sentence for each record that could not. */
export interface Reading<Item> {
  items: Item[];
  warnings: string[];
}

/** Reads `pbsnodes -a`, `qstat -Q -f` or `qstat -B -f`. Null if it is cut off, or is something else. */
export function readBlocks(output: string, kind: keyof typeof KINDS): Reading<Block> | null {
  const [heading, required] = KINDS[kind];
  // A long value is wrapped with a tab.
  const [, ...parts] = output.replace(/\n\t/g, "").split(heading);
  const blocks = Array.from({ length: parts.length / 2 }, (_, at) => {
    const lines = [...(parts[2 * at + 1] ?? "").matchAll(/^ +([\w.-]+) = (.*)$/gm)];
    return {
      name: parts[2 * at] ?? "",
      attributes: new Map(lines.map(([, name = "", value = ""]) => [name, value])),
    };
  });
  const items = blocks.filter(({ attributes }) => attributes.has(required));
  const warnings = blocks
    .filter(({ attributes }) => !attributes.has(required))
    .map(({ name }) => `The ${kind} ${JSON.stringify(name)} has no ${required}, and is left out.`);
  return items.length > 0 && output.endsWith("\n\n") ? { items, warnings } : null;
}

export function readList(text = ""): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}
