import { Duration, Memory } from "@hpc/core";

const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

/** Reads `4G`, `4g` or `953.3MB`. Capitals are powers of 1024, small letters of 1000. Zero is no amount. */
export function readMemory(text: string | undefined): Memory | undefined {
  const [, digits, prefix = ""] = /^(\d+\.?\d*|\.\d+)([KMGT])?B?$/i.exec(text ?? "") ?? [];
  const power = prefix ? "KMGT".indexOf(prefix.toUpperCase()) + 1 : 0;
  const bytes = Number(digits) * (prefix === prefix.toUpperCase() ? 1024 : 1000) ** power;
  return bytes > 0 && bytes < Number.MAX_SAFE_INTEGER ? Memory.bytes(bytes) : undefined;
}

/** Reads seconds, or `H:M:S` in which any part may be empty. Zero is no limit. */
export function readTime(text: string | undefined): Duration | undefined {
  const [, hours = "", minutes = "", seconds] =
    /^(?:(\d{0,8}):(\d{0,9}):)?(\d{0,12}(?:\.\d+)?)$/.exec(text ?? "") ?? [];
  const total = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
  return total ? Duration.seconds(total) : undefined;
}

/** Reads a time that was printed in UTC, in any of the forms that qstat and qacct use. */
export function readDate(text = ""): Date | undefined {
  const [, month = "", day = "", clock, year] = /^\w{3} (\w{3}) +(\d+) ([\d:]+) (\d{4})$/.exec(text) ?? [];
  const two = (number: string | number) => String(number).padStart(2, "0");
  const iso = year
    ? `${year}-${two(MONTHS.indexOf(month) / 3 + 1)}-${two(day)}T${clock}`
    : text.replace(/^(\d\d)\/(\d\d)\/(\d{4})/, "$3-$1-$2").replace(" ", "T");
  // Univa counts milliseconds since the epoch, and the others seconds.
  const epoch = /^\d+$/.test(text) ? Number(text) * (text.length > 11 ? 1 : 1000) : 0;
  const time = /^\d{4}-\d\d-\d\dT[\d:.]+$/.test(iso) ? Date.parse(`${iso}Z`) : epoch;
  return time > 0 ? new Date(time) : undefined;
}

/** Reads `a=1,b,c=2`. A name alone is a request for `true`. */
export function readResources(list: string): [name: string, value: string][] {
  return list
    .split(/[,\s]+/)
    .filter(Boolean)
    .map((item) => {
      const [name = "", ...value] = item.split("=");
      return [name, value.length ? value.join("=") : "true"];
    });
}
