import { fields, type KeyPath, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import * as z from "zod";
import type { Param, ParamValue } from "./model.ts";
import { checkName, flagOf, unknownName } from "./names.ts";

/** Says where the user wrote the value at a path. */
export type Locate = (path: KeyPath) => string;

/** The flags of `run` itself. */
const RESERVED =
  /^(run-dir|wait|timeout|force|force-step|verify|dry-run|scripts|json|debug|help|scheduler|profile|host)$/;

const READERS: Record<Param["type"], (value: unknown) => ParamValue> = {
  string: (value) => validate(fields.text(), value),
  boolean: (value) => validate(fields.boolean(), value),
  integer: (value) => validate(fields.integer(-Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER), value),
  number(value) {
    const text = validate(fields.text(), value).trim();
    if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)))
      return Number(text);
    throw new SpecError(`${JSON.stringify(text)} is not a number. Write one like 2.5 or 1e-3.`);
  },
};

const paramSchema = fields.object({
  type: fields.choice(["string", "number", "integer", "boolean"]).default("string"),
  help: fields.text().optional(),
  choices: fields.list(z.unknown()).optional(),
  default: z.unknown().optional(),
});

/** Adds declared parameters to a workflow's, and returns the flag of each by its own name. */
export function declareParams(
  all: Record<string, Param>,
  owner: string,
  declared: Readonly<Record<string, unknown>>,
  locate: Locate,
): Record<string, string> {
  const flags = Object.entries(declared).map(([name, written]) => {
    const place = locate([name]);
    const flag = flagOf(owner, checkName(name, place));
    if (RESERVED.test(flag) || Object.hasOwn(all, flag)) {
      const rival = RESERVED.test(flag) ? "hpc's own" : "another parameter's";
      throw new SpecError(`would be the flag --${flag}, which is ${rival}. Rename it.`, { place });
    }
    all[flag] = readParam(written, (path) => locate([name, ...path]));
    return [name, flag];
  });
  return Object.fromEntries(flags);
}

/** Checks the given values, and fills in the defaults. */
export function resolveParams(
  params: Readonly<Record<string, Param>>,
  given: Readonly<Record<string, unknown>>,
): Record<string, ParamValue> {
  const values = new Map(Object.entries(given).map(([name, value]) => [flagOf(name), value]));
  const stray = [...values.keys()].find((flag) => !Object.hasOwn(params, flag));
  if (stray !== undefined)
    throw new SpecError(unknownName("parameter", stray, Object.keys(params)), { place: `--${stray}` });
  const resolved = Object.entries(params).map(([flag, param]) => {
    const [value, place] = [values.get(flag) ?? param.default, `--${flag}`];
    if (value !== undefined) return [flag, readValue(param, value, place)];
    throw new SpecError(`is required${param.help ? ` (${param.help})` : ""}. Give it a value.`, { place });
  });
  return Object.fromEntries(resolved);
}

export function readValue({ type, choices }: Param, written: unknown, place: string): ParamValue {
  const value = located(
    () => place,
    () => READERS[type](written),
  );
  if (!choices || choices.includes(value)) return value;
  throw new SpecError(`${JSON.stringify(value)} is not one of ${choices.join(", ")}.`, { place });
}

/** Points a `SpecError` at the place where its value was written. */
export function located<Value>(locate: Locate, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof SpecError && !error.place ? error.at(locate(error.path)) : error;
  }
}

function readParam(written: unknown, locate: Locate): Param {
  const { type, help, ...raw } = located(locate, () => validate(paramSchema, written ?? {}));
  const choices = raw.choices?.map((choice, at) => readValue({ type }, choice, locate(["choices", at])));
  const param = { type, help, choices };
  return raw.default === undefined
    ? param
    : { ...param, default: readValue(param, raw.default, locate(["default"])) };
}
