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

/** Reads `pbsnodes -a`, `qstat -Q -f` or `qstat -B -f`. Null if it is cut off or garbled. */
export function readBlocks(output: string, kind: keyof typeof KINDS): Block[] | null {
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
  const isWhole = output.endsWith("\n\n") && blocks.every(({ attributes }) => attributes.has(required));
  return blocks.length > 0 && isWhole ? blocks : null;
}

export function readList(text = ""): string[] {
  return text.split(/\s*,\s*/).filter(Boolean);
}
