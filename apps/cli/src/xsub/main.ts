import { printableJson, printableLines } from "../output/printable.ts";

/** What a command prints: JSON or free text on standard output, and warnings. */
export interface Printout {
  json?: object;
  text?: string;
  warnings?: readonly string[];
}

export type Command = (args: string[]) => Promise<Printout>;

/** The protocol has one exit status for every failure. */
export async function main(command: Command): Promise<void> {
  process.exitCode = 1;
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const {
    json,
    text,
    warnings = [],
    error,
  } = await command(process.argv.slice(2)).then(
    (printout) => ({ ...printout, error: undefined }),
    (cause): Printout & { error: string } => ({
      error: cause instanceof Error ? cause.message : String(cause),
    }),
  );
  const isForced = process.env.XSUB_FORCE_JSON === "1";
  const notes = warnings.map((warning) => `${warning}\n`).join("");
  const value = isForced
    ? { ...json, STDOUT: text || undefined, STDERR: notes || undefined, ERROR: error }
    : json;
  process.stdout.write(value ? `${printableJson(value)}\n` : cleaned(text ?? ""));
  process.stderr.write(cleaned((isForced ? "" : notes) + (error === undefined ? "" : `${error}\n`)));
  if (error === undefined) process.exitCode = 0;
}

/** Schedulers lay out their tables with tabs. */
function cleaned(text: string): string {
  return text.split("\t").map(printableLines).join("\t");
}
