import { inspect, types } from "node:util";
import { decodeValue, encodeValue } from "./values.ts";

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];
const MAX_DEPTH = 10;

type Stored = { value: string } | StoredError;

interface StoredError {
  name: string;
  message: string;
  stack: string | undefined;
  /** Its own properties, such as `code`, each as `encodeValue` gives it. */
  properties: [string, Stored][];
  cause?: Stored;
  errors?: Stored[];
}

/** One line of text for whatever was thrown. A part that cannot be stored is kept as Node would print it. */
export function encodeError(thrown: unknown): string {
  return JSON.stringify(store(thrown, 0));
}

/** An error with the name, message, stack, cause and properties of the original. Any other value is its `cause`. */
export function decodeError(text: string): Error {
  const thrown = revive(JSON.parse(text));
  if (thrown instanceof Error) return thrown;
  return new Error(typeof thrown === "string" ? thrown : inspect(thrown), { cause: thrown });
}

function store(thrown: unknown, depth: number): Stored {
  if (!(thrown instanceof Error || types.isNativeError(thrown)) || depth > MAX_DEPTH)
    return { value: encodeLeniently(thrown) };
  const inner = (value: unknown) => store(value, depth + 1);
  // An error that points at itself would be walked again at every depth.
  const properties = Object.entries(thrown).filter(
    ([key, value]) => value !== thrown && !["name", "message", "stack", "cause"].includes(key),
  );
  return {
    name: String(thrown.name),
    message: String(thrown.message),
    stack: thrown.stack,
    properties: properties.map(([key, value]) => [key, inner(value)]),
    ...("cause" in thrown && { cause: inner(thrown.cause) }),
    ...(thrown instanceof AggregateError && { errors: thrown.errors.map(inner) }),
  };
}

function encodeLeniently(value: unknown): string {
  try {
    return encodeValue(value, "error", { keepOrder: true });
  } catch {
    return encodeValue(inspect(value), "error");
  }
}

function revive(stored: Stored): unknown {
  if ("value" in stored) return decodeValue(stored.value);
  const { name, message, stack, properties, cause, errors } = stored;
  const options = cause && { cause: revive(cause) };
  const error = errors
    ? new AggregateError(errors.map(revive), message, options)
    : new (BUILT_IN.find((type) => type.name === name) ?? Error)(message, options);
  Object.defineProperty(error, "name", { value: name, writable: true, configurable: true });
  error.stack = stack;
  return Object.assign(error, Object.fromEntries(properties.map(([key, value]) => [key, revive(value)])));
}
