/** Whether a name matches one of the patterns, in which `*` stands for any text. */
export function matchesAny(patterns: readonly string[] | undefined, name: string | undefined): boolean {
  if (name === undefined) return false;
  return (patterns ?? []).some((pattern) => {
    const parts = pattern.split(/\*+/).map((part) => part.replace(/[^\w]/g, "\\$&"));
    return new RegExp(`^${parts.join(".*")}$`).test(name);
  });
}

export function namesOf(entries: readonly { name?: string }[] = []): string[] {
  return entries.flatMap(({ name }) => name ?? []);
}

export function named<Entry extends { name?: string }>(
  entries: readonly Entry[] | undefined,
  name: string | null | undefined,
): Entry | undefined {
  return name ? entries?.find((entry) => entry.name === name) : undefined;
}
