import { decodeValue } from "@hpc/client/internal/runner";
import type { Model, Step, Wire } from "../model/model.ts";
import { type RunState, type Success, stateOf } from "./state.ts";

/** A step's successes, in the order of its tasks. */
export function successesOf(state: RunState, name: string): [number, Success][] {
  return [...stateOf(state, name).ends]
    .filter((pair): pair is [number, Success] => pair[1].state === "SUCCEEDED")
    .sort(([a], [b]) => a - b);
}

export function valueOn({ shape, from }: Wire, state: RunState): unknown {
  const values = from.flatMap((name) => successesOf(state, name)).map(([, { value }]) => decodeValue(value));
  return shape === "value" ? values[0] : shape === "gather" ? values : values.flat();
}

/** Each step's result by name, or for one that fans out, its tasks' results. */
export function resultsOf({ steps }: Model, state: RunState): Record<string, unknown> {
  return Object.fromEntries(
    steps.map(({ name, each }) => [name, valueOn({ shape: each ? "gather" : "value", from: [name] }, state)]),
  );
}

/** The items that are known, by task, and how many there will be. Null when what `each` names is no list. */
export function itemsOf(
  { each }: Step,
  state: RunState,
): { size: number; items: Map<number, unknown> } | null {
  if (!each) return { size: 1, items: new Map([[0, undefined]]) };
  if (each.shape === "pair") {
    const items = successesOf(state, each.from[0]).map(
      ([index, { value }]) => [index, decodeValue(value)] as const,
    );
    return { size: stateOf(state, each.from[0]).size ?? 0, items: new Map(items) };
  }
  const list = valueOn(each, state);
  return Array.isArray(list) ? { size: list.length, items: new Map(list.entries()) } : null;
}

/** A value as a command sees it: a list has a line for each item, and what is not text is JSON. */
export function linesOf(value: unknown): string[] {
  if (value === undefined) return [];
  return (Array.isArray(value) ? value : [value]).map((item) =>
    typeof item === "string" || typeof item === "bigint"
      ? String(item)
      : (JSON.stringify(item, asJson) ?? "null"),
  );
}

export function itemText({ each }: Step, item: unknown): string | null {
  return each ? linesOf(item).join("\n") : null;
}

function asJson(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
