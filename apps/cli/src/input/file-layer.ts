import { homedir } from "node:os";
import { dirname, extname, resolve } from "node:path";
import { type JobSettings, parseJobSettings, SpecError } from "@hpc/core";
import { isInlineScript } from "@hpc/core/internal";
import { readDocument } from "@hpc/core/internal/document";
import { quote } from "@hpc/core/script";
import { depthIn, type Layer, located } from "./layer.ts";
import { readTextFile, type TextFile } from "./text-file.ts";

const MAX_BYTES = 4 * 2 ** 20;

/** Without a `#!` line, bash would be given these to run. */
const INTERPRETERS: Record<string, string> = {
  ".py": "python",
  ".r": "Rscript",
  ".jl": "julia",
  ".js": "node",
  ".mjs": "node",
  ".pl": "perl",
  ".rb": "ruby",
};

/** The job keys that FILE sets. A batch script sets `script` alone: the client reads its directives. */
export async function readJobFile(path: string, isRemote: boolean): Promise<Layer & { isScript: boolean }> {
  const file = await readTextFile(path, MAX_BYTES, "Check the path; a program to run goes after --.");
  if (!file.text.trim())
    throw new SpecError("is empty. Give a job file or a batch script.", { place: file.name });
  if (!isJobFile(file)) {
    const settings = { script: scriptOf(file) };
    return { settings, locate: ([key]) => (key === "script" ? file.name : null), isScript: true };
  }
  const document = readDocument(file.text, file.name);
  const settings = await located(document.locate, () => parseJobSettings(document.value ?? {}));
  return {
    settings: withPaths(settings, file.path ? dirname(file.path) : ".", isRemote),
    locate: (key) => (depthIn(settings, key) ? document.locate(key) : null),
    isScript: false,
  };
}

function isJobFile({ name, text }: TextFile): boolean {
  if (/\.(ya?ml|json)$/i.test(name)) return true;
  if (text.startsWith("#!") || /\.(ba)?sh$/i.test(name)) return false;
  const first = text.split("\n").find((line) => /^\s*[^\s#]/.test(line)) ?? "";
  return /^\s*(---|%YAML|\{\s*("|[\w$-]+:|$)|["']?[\w$-]+["']?\s*:(\s|$))/.test(first);
}

function scriptOf({ name, text, path }: TextFile): string {
  const interpreter = INTERPRETERS[extname(name).toLowerCase()];
  if (interpreter && !text.startsWith("#!")) {
    const problem = `has no #! line, so bash would run it. Add one, or name the program: -- ${interpreter} ${quote(name)}`;
    throw new SpecError(problem, { place: name });
  }
  // A line feed marks the value as the script's text, and not its path.
  return path ?? (text.endsWith("\n") ? text : `${text}\n`);
}

/** A job file means the same from whichever folder it is submitted. On another host, `cwd` is a path there. */
function withPaths(settings: JobSettings, folder: string, isRemote: boolean): JobSettings {
  const { script, cwd } = settings;
  const beside = (path: string) => resolve(folder, path.replace(/^~(?=\/|$)/, homedir));
  return {
    ...settings,
    ...(script && !isInlineScript(script) && { script: beside(script) }),
    ...(cwd && !isRemote && { cwd: beside(cwd) }),
  };
}
