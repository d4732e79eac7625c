import { type Environment, type Host, SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { createLocalHost } from "@hpc/host";
import type { Parameter, Values, XsubOptions, XsubType } from "./type.ts";

type Described = Record<string, Parameter & { default: string | number }>;

export const count = (description: string, start: string | number = 1): Parameter => ({
  description,
  default: start,
  format: "^[1-9]\\d*$",
});

export const timeLimit = (start: string): Parameter => ({
  description: "Time limit, as H:MM:SS",
  default: start,
  format: "^\\d+:\\d{2}:\\d{2}$",
});

export const shape = (description: string): Parameter => ({
  description,
  default: "1",
  format: "^\\d+(x\\d+){0,2}$",
});

export const oneOf = (description: string, start: string, choices: readonly string[]): Parameter => ({
  description,
  default: start,
  format: `^(${choices.join("|")})$`,
});

export const anyText = (description: string, start: Parameter["default"]): Parameter => ({
  description,
  default: start,
  format: "$",
});

const COMMON = {
  mpi_procs: count("MPI processes in all"),
  omp_threads: count("OpenMP threads in each process"),
};

/** What `xsub -t` prints. */
export async function describeType(type: XsubType, { host = createLocalHost() }: XsubOptions = {}) {
  const parameters: Described = {};
  for (const [name, parameter] of Object.entries({ ...COMMON, ...type.parameters })) {
    const start = typeof parameter.default === "function" ? await parameter.default(host) : parameter.default;
    parameters[name] = { ...parameter, default: start };
  }
  return { parameters, template: type.template };
}

/** Lays the given parameters over the defaults, and checks them in the protocol's order. */
export async function checkParameters(
  type: XsubType,
  given: Readonly<Record<string, unknown>>,
  host: Host,
  env: Environment,
): Promise<Record<string, string>> {
  const { parameters } = await describeType(type, { host });
  const names = Object.keys(parameters);
  const stranger = Object.keys(given).find((name) => !names.includes(name));
  if (stranger !== undefined) {
    const near = suggest(stranger, names);
    const remedy = near ? `Did you mean ${near}?` : `It takes ${names.join(", ")}.`;
    throw new SpecError(`${JSON.stringify(stranger)} is an unknown parameter for ${type.name}. ${remedy}`);
  }
  const checked = Object.fromEntries(
    Object.entries(parameters).map(([name, each]) => [
      name,
      readValue(name, given[name] ?? each.default, each),
    ]),
  );
  const problem = type.check?.(valuesOf(type, checked), env);
  if (problem) throw new SpecError(problem);
  return checked;
}

export function valuesOf(type: XsubType, values: Readonly<Record<string, string | number>>): Values {
  return (name) => {
    if (Object.hasOwn(values, name)) return String(values[name]);
    throw new SpecError(`The type ${type.name} uses ${name}, which is none of its values. Mend the type.`);
  };
}

function readValue(name: string, value: unknown, { format, options }: Parameter): string {
  const refuse = (problem: string) => new SpecError(`${JSON.stringify(value)} ${problem}`, { path: [name] });
  if (typeof value === "object") throw refuse("is not one value. Give a number or a string.");
  const text = String(value);
  if (format && !new RegExp(format).test(text))
    throw refuse(`has an invalid format. It must match ${format}`);
  if (options && !options.includes(text))
    throw refuse(`is an invalid value. Choose from: ${options.join(", ")}.`);
  return text;
}
