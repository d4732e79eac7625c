const UNITS = [
  ["d", 86_400],
  ["h", 3600],
  ["m", 60],
  ["s", 1],
] as const;

/** Its two largest units: `45s`, `3m20s`, `2d4h`. */
export function roughLength(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  const at = UNITS.findIndex(([, size]) => seconds >= size);
  const [large, small] = at < 0 ? [] : UNITS.slice(at);
  if (!large) return "0s";
  const rest = small ? Math.floor((seconds % large[1]) / small[1]) : 0;
  return `${Math.floor(seconds / large[1])}${large[0]}${rest ? `${rest}${small?.[0]}` : ""}`;
}

export function ago(time: string, now: number): string {
  return `${roughLength(now - Date.parse(time))} ago`;
}

/** In the user's time zone, with the date unless that is today. */
export function clock(time: string, now: number): string {
  const two = (...numbers: number[]) => numbers.map((number) => String(number).padStart(2, "0"));
  const day = (date: Date) => two(date.getFullYear(), date.getMonth() + 1, date.getDate()).join("-");
  const date = new Date(time);
  const hour = two(date.getHours(), date.getMinutes(), date.getSeconds()).join(":");
  return day(date) === day(new Date(now)) ? hour : `${day(date)} ${hour}`;
}
