import { StoreError } from "@hpc/core";
import { brand } from "@hpc/core/internal";

/** There is no connection to a host just now. A write that was under way may or may not have happened. */
export class UnreachableError extends StoreError {
  static {
    brand(UnreachableError, "UnreachableError");
  }
  readonly alias: string;

  constructor(alias: string, message: string) {
    super(message);
    this.alias = alias;
  }
}
