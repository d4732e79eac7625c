import type { JobInput } from "@hpc/core";
import type { Param } from "../model/model.ts";

/** One value that a step will make. */
export interface Value<Type> {
  readonly kind: "value";
  /** Never set: it carries the type. */
  readonly type?: Type;
}

/** The tasks of a step that fans out, each with its own result. */
export interface Tasks<Type> {
  readonly kind: "tasks";
  readonly type?: Type;
}

interface ParamTypes {
  string: string;
  number: number;
  integer: number;
  boolean: boolean;
}

type ParamOf<Type extends Param["type"]> = Type extends unknown
  ? { type: Type; help?: string; choices?: readonly ParamTypes[Type][]; default?: ParamTypes[Type] }
  : never;

export type Params = Readonly<Record<string, ParamOf<Param["type"]>>>;
export type None = Record<never, never>;

export type ParamValues<Declared extends Params> = {
  -readonly [Name in keyof Declared]: Declared[Name] extends { choices: readonly (infer Choice)[] }
    ? Choice
    : ParamTypes[Declared[Name]["type"]];
};

type Fan = Value<readonly unknown[]> | Tasks<unknown>;
type Input = Value<unknown> | Readonly<Record<string, Value<unknown>>>;

type ItemOf<Each> =
  Each extends Tasks<infer Item> ? Item : Each extends Value<readonly (infer Item)[]> ? Item : undefined;

/** What handles stand for, once their steps have succeeded. */
export type Resolved<Handles> =
  Handles extends Value<infer Type>
    ? Type
    : Handles extends Tasks<infer Type>
      ? Type[]
      : { -readonly [Name in keyof Handles]: Resolved<Handles[Name]> };

export interface StepContext<Given = unknown, Item = unknown, In = unknown> {
  params: Given;
  /** This task's own part of `each`. */
  item: Item;
  input: In;
  runDir: string;
}

type Taken = "array" | "key" | "unattended" | "dependency" | `after${string}`;

export interface StepOptions<Given, Own extends Params, Each, In, Result> extends Omit<JobInput, Taken> {
  /** A list to fan out over, or another step's tasks to follow by index. */
  each?: Each;
  /** One value, or several by name. Every task gets the same. */
  input?: In;
  /** Steps, or names of steps and flows, that must succeed first. */
  after?: readonly (Value<unknown> | Tasks<unknown> | string)[];
  /** The step's own parameters. Their flags start with its name. */
  params?: Own;
  /** Change it to leave the cached results behind. */
  version?: string | number;
  cache?: boolean;
  /** Files that it reads, as globs from its working folder. `{}` is the item. */
  inputs?: readonly string[];
  /** Files that it makes, as globs from the run folder. `{}` is the item. */
  outputs?: readonly string[];
  /** Values that `run` takes from outside the source, for the cache to watch. */
  uses?: readonly unknown[];
  /** Without it, give `shell`, `cmd` or `script`. The result is then the lines of `$HPC_OUTPUT`. */
  run?: (context: StepContext<Given & ParamValues<Own>, ItemOf<Each>, Resolved<In>>) => Result;
}

/** What steps are made with. */
export interface Scope<out Given> {
  step<
    const Own extends Params = None,
    Each extends Fan | undefined = undefined,
    In extends Input | undefined = undefined,
    Result = string[],
  >(
    name: string,
    options: StepOptions<Given, Own, Each, In, Result>,
  ): Each extends Fan ? Tasks<Awaited<Result>> : Value<Awaited<Result>>;
  /** The tasks' results as one list, in order. */
  gather<Type>(tasks: Tasks<Type>): Value<Type[]>;
  /** The tasks' lists, joined in order. */
  flatten<Type>(tasks: Tasks<readonly Type[]>): Value<Type[]>;
  /** Adds a flow's steps, named `PREFIX.STEP`, and returns what it returns. */
  include<Args extends unknown[], Out>(prefix: string, flow: Flow<Args, Out, Given>, ...args: Args): Out;
}

/** A reusable group of steps. `Given` is what it needs of the workflow's parameters. */
export type Flow<Args extends unknown[], Out, Given = unknown> = (scope: Scope<Given>, ...args: Args) => Out;

export interface WorkflowOptions<Declared extends Params> {
  name: string;
  description?: string;
  /** `import.meta.url`. Tasks import this module, which must export the workflow. */
  module?: string;
  params?: Declared;
  /** The run folder, when a run names none. */
  runDir?: string;
}

export interface Workflow<Declared extends Params = Params, Out = unknown> extends WorkflowOptions<Declared> {
  readonly kind: "hpc.workflow";
  /** When its module was loaded, in milliseconds since the epoch. The `hpc` of any version reads this. */
  readonly definedAt: number;
  build(scope: Scope<ParamValues<Declared>>): Out;
}
