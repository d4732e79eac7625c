/** One call of a function in remote-shell.ts. */
export type Call = FileCall | CommandCall;

export interface FileCall {
  kind: "info" | "text" | "range" | "stat" | "list" | "write" | "mkdir" | "rename" | "remove";
  args: readonly string[];
}

export interface CommandCall {
  kind: "run";
  /** Shell text that ends by becoming the command. */
  script: string;
  input: string;
  timeoutMs: number;
}

export const READS: readonly Call["kind"][] = ["text", "range", "stat", "list"];
/** Keeps a command line well inside the limit on its length. */
const MAX_GROUP = 100;

export function isRead(call: Call): call is FileCall {
  return READS.includes(call.kind);
}

/**
 * Shell text for calls that are numbered from `firstId`, and run in that order. The braces keep a request that
 * is cut off from running at all.
 */
export function formatBatch(calls: readonly Call[], firstId: number): string {
  const lines: string[] = [];
  let grouped = 0;
  for (const [at, call] of calls.entries()) {
    const id = firstId + at;
    if (call.kind === "run") {
      lines.push(`hpc_command() {\n${call.script}\n}; hpc_run ${id} ${word(forPrintf(call.input))}`);
    } else if (call.kind === "text" || call.kind === "stat") {
      grouped = calls[at - 1]?.kind === call.kind ? (grouped + 1) % MAX_GROUP : 0;
      lines.push(`${grouped ? lines.pop() : `hpc_many ${call.kind} ${id}`} ${words(call.args)}`);
    } else lines.push(`hpc_call ${id} hpc_${call.kind} ${words(call.args)}`);
  }
  return `{ hpc_batch\n${lines.join("\n")}\nhpc_unlock; } </dev/null\n`;
}

export function word(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function words(texts: readonly string[]): string {
  return texts.map(word).join(" ");
}

/** For `printf %b`. No shell can hold a NUL, and some use other control bytes as marks of their own. */
export function forPrintf(text: string): string {
  return text.replace(/[^\n -[\]-~\x80-\uffff]/g, (character) =>
    character === "\\" ? "\\\\" : `\\0${character.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
}
