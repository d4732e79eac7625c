import type { Option } from "./bsub-options.ts";

const SECTION = /\s*((?:select|order|rusage|span|same|cu|affinity)\[[^[\]]*\])\s*/gy;

/** Makes one `-R` of each section of a simple requirement. Compound ones and alternatives stay whole. */
export function splitRequirement<Each extends Option>(option: Each): Each[] {
  if (option.name !== "R" || !option.value) return [option];
  const found = [...option.value.matchAll(SECTION)];
  if (found.map(([whole]) => whole).join("") !== option.value) return [option];
  return found.map(([, value]) => ({ ...option, value }));
}

/** The name and the content of a `-R` that is one section. */
export function sectionOf({ name, value = "" }: Option): { kind?: string; content?: string } {
  const [, kind, content] = (name === "R" && /^(\w+)\[([^[\]]*)\]$/.exec(value)) || [];
  return { kind, content: content?.trim() };
}

/** Joins sections into one `-R` where none repeats, because older versions refuse a second. */
export function joinRequirements(options: readonly Option[]): Option[] {
  const sections = options.filter(({ name }) => name === "R");
  const kinds = new Set(sections.map((each) => sectionOf(each).kind));
  if (kinds.has(undefined) || kinds.size < sections.length) return [...options];
  // select must come first.
  const isSelect = (each: Option) => Number(sectionOf(each).kind === "select");
  const ordered = sections.toSorted((a, b) => isSelect(b) - isSelect(a));
  const joined = { name: "R", value: ordered.map(({ value }) => value).join(" ") };
  return options.flatMap((each) => (each === sections[0] ? joined : each.name === "R" ? [] : each));
}
