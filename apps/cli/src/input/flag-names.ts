import { SpecError } from "@hpc/core";

/** The library names the option at fault, and each option is a flag. */
export function blameFlag(error: unknown): never {
  const [key] = error instanceof SpecError && !error.place ? error.path : [];
  if (typeof key !== "string") throw error;
  throw (error as SpecError).at(flagOf(key));
}

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
