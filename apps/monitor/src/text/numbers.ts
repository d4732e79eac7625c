const UNITS = ["K", "M", "G", "T", "P"];

/** `12,345`, or `?` for what is unknown. */
export function countText(count: number | null): string {
  return count === null ? "?" : String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** `48/256G`: a share of some memory, in one unit. */
export function memoryShare(used: number | null, total: number): string {
  const power = Math.min(UNITS.length, Math.max(1, Math.floor(Math.log2(total / 2) / 10)));
  const size = 1024 ** power;
  const scaled = (bytes: number) => String(Number((bytes / size).toFixed(bytes < 10 * size ? 1 : 0)));
  return `${used === null ? "?" : scaled(used)}/${scaled(total)}${UNITS[power - 1]}`;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
