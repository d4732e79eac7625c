/** The jobs of one array share most of their times, and formatting one is slow. */
const recent = new Map<number, string>();

export function iso(time: number | undefined): string | null {
  if (time === undefined) return null;
  if (recent.size > 500) recent.clear();
  if (!recent.has(time)) recent.set(time, new Date(time).toISOString());
  return recent.get(time) as string;
}
