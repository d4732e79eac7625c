import { type Directives, type JobInput, parseJobSettings, SpecError } from "@hpc/core";
import { READERS } from "./directive-keys.ts";
import { parseRequests, type Request } from "./pjsub-options.ts";

type Placed = Request & { line: number };

const IGNORED = {
  late: "pjsub ignores this directive, because it follows the first command. Move it up.",
  indented: "pjsub ignores this directive, because it is indented. Start the line with #PJM.",
};

const BLANK = /<[^<>]+>|\{\{[^{}]*\}\}|\[[A-Za-z][\w -]*\]/;

export function readDirectives(script: string, fileName = "script"): Directives | null {
  const found = directiveLines(script);
  const firstLine = found[0]?.line;
  if (firstLine === undefined) return null;
  const onLine = <Value>(line: number, read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      throw error instanceof SpecError ? error.at(`${fileName}:${line}`) : error;
    }
  };

  const warnings: string[] = [];
  const requests = found.flatMap(({ text, line, ignored }): Placed[] => {
    const read = ignored ? [] : onLine(line, () => parseRequests(text).map(refuseBlank));
    const variable = read.map(({ value = "" }) => /\$\{?[A-Za-z_]\w*\}?/.exec(value)?.[0]).find(Boolean);
    if (ignored) warnings.push(`${fileName}:${line}: ${IGNORED[ignored]}`);
    if (variable) warnings.push(`${fileName}:${line}: pjsub does not expand ${variable}. Write its value.`);
    return read.map((request) => ({ ...request, line }));
  });

  // The last of a repeated option counts. Without -X, a job gets none of the submitter's variables.
  const last = new Map(requests.map((request) => [request.key, request]));
  const values = new Map(requests.map(({ key, value }) => [key, value]));
  let input: JobInput = { inheritEnv: false };
  const lines: Record<string, number> = { inheritEnv: firstLine };
  const pjm: string[] = [];
  for (const request of requests) {
    const { key, value = "", line, text } = request;
    const reader = READERS.get(key);
    if (reader && last.get(key) !== request) continue;
    const keys = onLine(line, () => (reader ? reader(value, values) : readVariable(request, input)));
    onLine(line, () => parseJobSettings(keys ?? { native: { pjm: [text] } }));
    for (const name of Object.keys(keys ?? {})) lines[name] = line;
    input = { ...input, ...keys };
    // A shape says more than its number of nodes.
    if (keys && !(key === "-L node" && /\D/.test(value))) continue;
    pjm.push(text);
    lines.native ??= line;
  }
  return {
    settings: parseJobSettings({ ...input, ...(pjm.length > 0 && { native: { pjm } }) }),
    lines,
    warnings,
  };
}

/** pjsub stops reading directives at the first command. */
function directiveLines(script: string) {
  const found: { text: string; line: number; ignored?: keyof typeof IGNORED }[] = [];
  let isLate = false;
  script.split(/\r?\n/).forEach((whole, at) => {
    const [, indent, text] = /^\uFEFF?([ \t]*)#PJM([ \t].*)$/s.exec(whole) ?? [];
    if (text === undefined) isLate ||= !/^\s*(#|$)/.test(whole);
    else found.push({ text, line: at + 1, ignored: isLate ? "late" : indent ? "indented" : undefined });
  });
  return found;
}

function refuseBlank(request: Request): Request {
  const blank = BLANK.exec(request.text)?.[0];
  if (blank) throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`);
  return request;
}

/** PJM's own variables mean nothing to another scheduler, and stay under `native`. */
function readVariable({ key, value }: Request, { env }: JobInput): JobInput | null {
  const name = /^-x (?!PJM_)(\w+)$/.exec(key)?.[1];
  return name && value !== undefined ? { env: { ...env, [name]: value } } : null;
}
