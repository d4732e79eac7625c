import { brand } from "./brand.ts";
import { formatPath, type KeyPath } from "./key-path.ts";

export type { KeyPath };

export type ErrorCode = "CONFIG" | "SPEC" | "SUBMIT" | "SCHEDULER" | "NOT_FOUND" | "TIMEOUT" | "STORE";

/** Every error that hpc raises on purpose. `code` is stable; the message is for people. */
export class HpcError extends Error {
  static {
    brand(HpcError, "HpcError");
  }

  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The config, a profile, a plugin or an option is wrong. */
export class ConfigError extends HpcError {
  static {
    brand(ConfigError, "ConfigError");
  }

  override readonly name = "ConfigError";

  constructor(message: string, options?: ErrorOptions) {
    super("CONFIG", message, options);
  }
}

/** A job's description is wrong. Nothing was submitted or stored. */
export class SpecError extends HpcError {
  static {
    brand(SpecError, "SpecError");
  }

  override readonly name = "SpecError";
  /** What is wrong and how to mend it, without the place. */
  readonly problem: string;
  /** The key at fault, in camelCase. Empty when no single key is. */
  readonly path: KeyPath;
  /** Where the user wrote it, such as `job.yaml:4: time` or `--time`, when that is known. */
  readonly place: string | null;

  constructor(problem: string, where: { path?: KeyPath; place?: string } = {}) {
    const { path = [], place = null } = where;
    const label = place ?? formatPath(path);
    super("SPEC", label ? `${label}: ${problem}` : problem);
    this.problem = problem;
    this.path = path;
    this.place = place;
  }

  /** The same error, pointing at the place where the user wrote the value. */
  at(place: string): SpecError {
    return new SpecError(this.problem, { path: this.path, place });
  }
}

/** A job could not be handed over. */
export class SubmitError extends HpcError {
  static {
    brand(SubmitError, "SubmitError");
  }

  override readonly name = "SubmitError";

  constructor(message: string, options?: ErrorOptions) {
    super("SUBMIT", message, options);
  }
}

/** The scheduler did not answer, or did not do what was asked. */
export class SchedulerError extends HpcError {
  static {
    brand(SchedulerError, "SchedulerError");
  }

  override readonly name = "SchedulerError";

  constructor(message: string, options?: ErrorOptions) {
    super("SCHEDULER", message, options);
  }
}

/** No job, attempt or task goes by that name, or more than one does. */
export class NotFoundError extends HpcError {
  static {
    brand(NotFoundError, "NotFoundError");
  }

  override readonly name = "NotFoundError";

  constructor(message: string, options?: ErrorOptions) {
    super("NOT_FOUND", message, options);
  }
}

/** A wait ran out of time. The jobs are unaffected. */
export class TimeoutError extends HpcError {
  static {
    brand(TimeoutError, "TimeoutError");
  }

  override readonly name = "TimeoutError";

  constructor(message: string, options?: ErrorOptions) {
    super("TIMEOUT", message, options);
  }
}

/** The index or a job folder cannot be read or written. */
export class StoreError extends HpcError {
  static {
    brand(StoreError, "StoreError");
  }

  override readonly name = "StoreError";

  constructor(message: string, options?: ErrorOptions) {
    super("STORE", message, options);
  }
}
