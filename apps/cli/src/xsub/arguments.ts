import { parseArgs } from "node:util";
import { SpecError } from "@hpc/core";

type Flags = Record<string, { type: "string" | "boolean"; short: string }>;

/** Reads a command line as the protocol does: a long flag may be shortened, and a value's leading `=` is dropped. */
export function readArguments(command: string, args: string[], given: Flags) {
  const options: Flags = { ...given, help: { type: "boolean", short: "h" } };
  const expand = (word: string) =>
    word.replace(/^--([\w-]+)/, (whole, start: string) => {
      const name = Object.keys(options).find((each) => each.startsWith(start));
      return name ? `--${name}` : whole;
    });
  try {
    const { values, positionals } = parseArgs({ args: args.map(expand), options, allowPositionals: true });
    return {
      words: positionals,
      has: (name: string) => values[name] === true,
      text: (name: string) => String(values[name] ?? "").replace(/^=/, "") || undefined,
    };
  } catch (error) {
    const [problem] = (error as Error).message.split(/\.\s/);
    throw new SpecError(`${problem}. See ${command} --help.`);
  }
}

export function readParameters(json = "{}"): Record<string, unknown> {
  try {
    const value = JSON.parse(json);
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value;
  } catch {
    // The same words serve for both faults.
  }
  throw new SpecError(`${json} is not a JSON object. Write it like '{"mpi_procs": 4}'.`, { place: "-p" });
}
