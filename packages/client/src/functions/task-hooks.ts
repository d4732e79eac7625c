/** How the module that a task imports reaches the runner. */
export interface TaskHooks {
  onDefine(module: string, name: string, call: (argument: unknown) => unknown): void;
  onSubmit(what: string): void;
}

// On the global object, as the user's module may load another copy of this package than the runner's.
const KEY = Symbol.for("@hpc/client.taskHooks");
const shared = globalThis as { [KEY]?: TaskHooks };

/** Set only in the process that runs a function's job. */
export function taskHooks(): TaskHooks | undefined {
  return shared[KEY];
}

export function setTaskHooks(hooks: TaskHooks): void {
  shared[KEY] = hooks;
}
