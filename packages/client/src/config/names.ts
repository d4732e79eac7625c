import { didYouMean } from "@hpc/core/internal";

/** The known name that was meant, whatever its letter case and however its accents are encoded. */
export function findName(name: string, known: readonly string[]): string | undefined {
  const fold = (text: string) => text.normalize().toLowerCase();
  return known.includes(name) ? name : known.find((each) => fold(each) === fold(name));
}

/** Says that a profile or a scheduler does not exist, and what to write instead. */
export function unknownName(kind: string, name: string, known: readonly string[], otherwise = ""): string {
  return `there is no ${kind} named ${JSON.stringify(name)}. ${didYouMean(name, known, otherwise)}`;
}
