import type { JobSettings } from "@hpc/core";
import { formatArray, parseArray } from "@hpc/core/script";

/** A stand-alone array as it follows the job's name. LSF counts from 1, so a range with a 0 is moved up. */
export function arrayRange(
  array: string,
  { maxParallel }: JobSettings = {},
): { range: string; shift: number } {
  const { ids, maxParallel: own } = parseArray(array);
  const shift = ids[0] === 0 ? 1 : 0;
  const cap = Math.min(own ?? Number.POSITIVE_INFINITY, maxParallel ?? Number.POSITIVE_INFINITY);
  const parts = array.replace(/%.*/, "").split(",");
  const moved = parts.map((part) => part.replace(/(?<![:\d])\d+/g, (id) => String(Number(id) + shift)));
  // LSF refuses an index that is given twice.
  const isDisjoint = parts.reduce((sum, part) => sum + parseArray(part).ids.length, 0) === ids.length;
  const list = isDisjoint ? moved.join(",") : formatArray(ids.map((id) => id + shift));
  return { range: formatRange(list, Number.isFinite(cap) ? cap : undefined), shift };
}

export function formatRange(list: string, maxParallel?: number): string {
  return maxParallel ? `[${list}]%${maxParallel}` : `[${list}]`;
}
