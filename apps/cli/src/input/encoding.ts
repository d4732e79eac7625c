import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { SpecError } from "@hpc/core";
import { findLookalike } from "@hpc/core/internal";

/** Refuses arguments that are not what the user sees on the screen. */
export function checkArguments(args: readonly string[]): void {
  checkEncoding(args);
  checkFlags(args);
}

/** A flag pasted from a web page would be taken for a file, an id or another flag's value. */
function checkFlags(args: readonly string[]): void {
  for (const [at, arg] of args.entries()) {
    if (arg === "--") return;
    const [name = ""] = arg.split("=", 1);
    const pasted = findLookalike(name);
    const isFlag = pasted && /^ *(--?|--?[A-Za-z][\w-]*)( |$)/.test(pasted.retyped);
    if (!isFlag || /[ \n]/.test(name)) continue;
    throw new SpecError(`${pasted.problem} If it is a flag's value, write --flag=VALUE.`, {
      place: `argument ${at + 1}`,
    });
  }
}

/**
 * Node turns bytes that are not UTF-8 into U+FFFD, so the job would get other bytes than were typed. Where
 * the raw command line cannot be read, a real U+FFFD is refused too.
 */
function checkEncoding(args: readonly string[]): void {
  const raw = rawArguments().slice(-args.length);
  const at = args.findIndex((arg, index) => arg.includes("\uFFFD") && !(raw[index] && isUtf8(raw[index])));
  if (at < 0) return;
  throw new SpecError(
    `${JSON.stringify(args[at])} is not valid UTF-8, so it cannot be passed on unchanged. Retype it or rename the file; or write the bytes in --shell, like $'caf\\xe9'.`,
    { place: `argument ${at + 1}` },
  );
}

function rawArguments(): Buffer[] {
  if (!existsSync("/proc/self/cmdline")) return [];
  const words = readFileSync("/proc/self/cmdline", "latin1").split("\0").slice(0, -1);
  return words.map((word) => Buffer.from(word, "latin1"));
}
