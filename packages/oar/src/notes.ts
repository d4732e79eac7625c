/** What a script says that no directive can, as `# hpc-KIND: VALUE` lines among its directives. */
type Kind = "token" | "after" | "tasks";

export function formatNote(kind: Kind, value: string): string {
  return `# hpc-${kind}: ${value}`;
}

export function readNotes(script: string, kind: Kind): string[] {
  const [header = ""] = script.split("\n\n", 1);
  const start = formatNote(kind, "");
  return header.split("\n").flatMap((line) => (line.startsWith(start) ? line.slice(start.length) : []));
}
