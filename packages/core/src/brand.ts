/**
 * Makes `instanceof` hold for instances that another copy of this package made. A plugin brings its own copy, and
 * the command line bundles one.
 */
export function brand(type: { prototype: object }, name: string): void {
  const mark = Symbol.for(`@hpc/core.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown) {
      // A subclass inherits this method, and must not claim all of its parent's instances.
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === "object" && value !== null && mark in value;
    },
  });
}
