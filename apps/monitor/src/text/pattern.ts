import { SpecError } from "@hpc/core";

/** A regular expression between slashes, or else a whole name in which `*` and `?` are wild and capture. */
export function readPattern(text: string): RegExp {
  const expression = /^\/(.+)\/$/.exec(text)?.[1];
  if (expression === undefined) {
    const escaped = text.replace(/[.+^${}()|[\]\\]/g, "\\$&").replace(/\*+/g, "*");
    return new RegExp(`^${escaped.replaceAll("?", "(.)").replaceAll("*", "(.*)")}$`, "i");
  }
  try {
    return new RegExp(expression, "i");
  } catch (error) {
    const fault = (error as Error).message.split(": ").at(-1);
    throw new SpecError(`${text} is no regular expression: ${fault}. Mend it, or write a name with * and ?.`);
  }
}
