import { SpecError } from "@hpc/core/internal/errors";
import type { input, output, ZodType } from "zod";
import type { CallOptions, FunctionDefinition, JobFunction } from "./api.ts";
import { modulePath } from "./module-path.ts";
import { check } from "./schemas.ts";
import { readSources, type Sources } from "./sources.ts";
import { taskHooks } from "./task-hooks.ts";
import { encodeValue } from "./values.ts";

/** A function as its submitter knows it. */
export interface Defined {
  name: string;
  module: string;
  /** As they were when the module was loaded. */
  sources: Sources;
  input: ZodType | undefined;
  options: CallOptions;
}

type Acceptable<Out> = input<Out> | PromiseLike<input<Out>>;
type Parsed<Returned, Out> = Returned extends PromiseLike<unknown> ? Promise<output<Out>> : output<Out>;

/**
 * Makes a function of one argument that can also run as a job. Call it at the top level of a module: the job
 * imports that module. `input` and `output` are zod schemas for the argument and the result.
 */
export function defineFunction<Argument = void, Returned = unknown>(
  definition: FunctionDefinition & { input?: undefined; output?: undefined },
  run: (argument: Argument) => Returned,
): JobFunction<Argument, Returned>;
export function defineFunction<In extends ZodType, Returned>(
  definition: FunctionDefinition & { input: In; output?: undefined },
  run: (argument: output<In>) => Returned,
): JobFunction<input<In>, Returned>;
export function defineFunction<Out extends ZodType, Returned extends Acceptable<Out>, Argument = void>(
  definition: FunctionDefinition & { input?: undefined; output: Out },
  run: (argument: Argument) => Returned,
): JobFunction<Argument, Parsed<Returned, Out>>;
export function defineFunction<In extends ZodType, Out extends ZodType, Returned extends Acceptable<Out>>(
  definition: FunctionDefinition & { input: In; output: Out },
  run: (argument: output<In>) => Returned,
): JobFunction<input<In>, Parsed<Returned, Out>>;
export function defineFunction(
  definition: FunctionDefinition & { input?: ZodType; output?: ZodType },
  run: (argument: unknown) => unknown,
): JobFunction<unknown, unknown> {
  checkDefinition(definition, run);
  const { name, module: given, input, output, ...options } = definition;
  const module = modulePath(given);
  const call = (argument: unknown) => {
    const returned = run(check(input, argument, `${name}: argument`));
    const checkResult = (result: unknown) => check(output, result, `${name}: result`);
    return output && isThenable(returned)
      ? Promise.resolve(returned).then(checkResult)
      : checkResult(returned);
  };

  const hooks = taskHooks();
  hooks?.onDefine(module, name, call);
  const defined: Defined = { name, module, sources: hooks ? {} : readSources(module), input, options };
  const submitter = (method: string) => {
    if (!hooks) return import("./submit.ts");
    // The task ends here. A rejection could be caught, and the script would then go on.
    hooks.onSubmit(`${name}.${method}()`);
    return new Promise<never>(() => {});
  };
  const methods: Pick<JobFunction<unknown, unknown>, "submit" | "map" | "get"> = {
    submit: async (argument, more) => {
      const line = encodeArgument(defined, argument, "argument");
      return (await submitter("submit")).submitCall(defined, line, more);
    },
    map: async (list, more) => {
      if (!Array.isArray(list))
        throw new SpecError(`${name}.map() takes an array, with an argument for each task.`);
      const lines = Array.from(list, (each, at) => encodeArgument(defined, each, `arguments[${at}]`));
      return (await submitter("map")).submitMap(defined, lines, more);
    },
    get: async (id, more) => (await submitter("get")).findCall(defined, id, more),
  };
  return Object.assign(Object.defineProperty(call, "name", { value: name }), methods);
}

/**
 * It is encoded at once, as the caller may go on to change it. What is stored is the argument as given, so that
 * the schema's transforms apply once, in the job.
 */
function encodeArgument({ name, input }: Defined, argument: unknown, what: string): string {
  check(input, argument, `${name}: ${what}`);
  return encodeValue(argument, `${name}: ${what}`, { keepOrder: true });
}

function checkDefinition(
  definition: { name?: unknown; input?: ZodType; output?: ZodType },
  run: unknown,
): void {
  if (typeof run !== "function" || typeof definition?.name !== "string" || !definition.name) {
    throw new SpecError(
      'A function needs a name and a body: defineFunction({ name: "train", module: import.meta.url }, (argument) => ...).',
    );
  }
  for (const key of ["input", "output"] as const) {
    if (definition[key] !== undefined && typeof definition[key]?.safeParse !== "function")
      throw new SpecError("must be a zod schema, like z.object({ seed: z.number() }).", { path: [key] });
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null)?.then === "function";
}
