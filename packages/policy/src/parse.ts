import { type KeyPath, SpecError } from "@hpc/core";
import { findLookalike, suggest } from "@hpc/core/internal";
import { SIGNATURES, type Signature } from "./signatures.ts";
import type { Step } from "./step.ts";
import { type Call, pointAt, readCall, type Token } from "./syntax.ts";

const MAX_LENGTH = 1000;

/** Turns steps such as `bump_mem(2x, max=64G)` into data, or throws a `SpecError` that points at the fault. */
export function parse(step: string): Step;
export function parse(steps: readonly string[]): Step[];
export function parse(input: string | readonly string[]): Step | Step[] {
  return Array.isArray(input) ? parseList(input, []) : parseStep(input);
}

/** Errors carry `path`, followed by the step's index. */
export function parseList(steps: readonly string[], path: KeyPath): Step[] {
  return steps.map((step, index) => {
    try {
      return parseStep(step);
    } catch (error) {
      throw error instanceof SpecError ? new SpecError(error.problem, { path: [...path, index] }) : error;
    }
  });
}

function parseStep(source: unknown): Step {
  if (typeof source !== "string") throw new SpecError('A step is text, like "bump_mem(2x, max=64G)".');
  if (source.length > MAX_LENGTH)
    throw new SpecError(`A step has at most ${MAX_LENGTH} characters. Give each on its own.`);
  // A no-break space reads as a space.
  const pasted = findLookalike(source.replace(/\s/g, " "));
  if (pasted) throw new SpecError(pasted.problem);
  const call = readCall(source);
  const signature = findSignature(source, call.name);
  const values = bindArguments(source, call, signature);
  const step = signature.build((parameter, read) => {
    const value = values.get(parameter);
    try {
      return value ? read(value.text) : null;
    } catch (error) {
      throw error instanceof SpecError && value ? pointAt(source, value.at, error.problem) : error;
    }
  });
  if (step) return Object.freeze(step);
  const end = call.name.at + call.name.text.length;
  throw pointAt(source, end, `${call.name.text} needs an argument. Write it like ${signature.example}.`);
}

function findSignature(source: string, name: Token): Signature {
  if (Object.hasOwn(SIGNATURES, name.text)) return SIGNATURES[name.text as Step["kind"]];
  const kinds = Object.keys(SIGNATURES);
  const near = /^(retry|requeue)$/i.test(name.text) ? "resubmit" : suggest(name.text, kinds);
  const remedy = near ? `Did you mean ${near}?` : `The steps are ${kinds.join(", ")}.`;
  throw pointAt(source, name.at, `There is no step named ${name.text}. ${remedy}`);
}

/** Only the first argument may go without its name. */
function bindArguments(source: string, call: Call, { parameters, example }: Signature): Map<string, Token> {
  const values = new Map<string, Token>();
  for (const [index, { key, value }] of call.args.entries()) {
    const refuse = (problem: string) => pointAt(source, (key ?? value).at, problem);
    const parameter = key?.text ?? (index === 0 ? parameters[0] : undefined);
    if (!parameters.length) throw refuse(`${call.name.text} takes no arguments. Write ${example}.`);
    if (!parameter) {
      const fault = parameters.length > 1 ? "This value needs a name" : "This is one value too many";
      throw refuse(`${fault}. Write it like ${example}.`);
    }
    if (!parameters.includes(parameter)) {
      const near = suggest(parameter, parameters);
      const remedy = near ? `Did you mean ${near}?` : `Write it like ${example}.`;
      throw refuse(`${call.name.text} has no argument named ${parameter}. ${remedy}`);
    }
    if (values.has(parameter)) throw refuse(`${parameter} is given twice. Keep one.`);
    values.set(parameter, value);
  }
  return values;
}
