import { Duration, Memory } from "@hpc/core";

const BYTES_IN_WORD = 8;

/** Reads `4gb`, `1024KB`, `1G`, `8mw` or a number of bytes. */
export function readSize(text = ""): Memory | undefined {
  const [, digits, prefix = "", unit = ""] = /^(\d+)([kmgtp]?)([bw]?)$/.exec(text.toLowerCase()) ?? [];
  const power = prefix ? "kmgtp".indexOf(prefix) + 1 : 0;
  const bytes = Number(digits) * 1024 ** power * (unit === "w" ? BYTES_IN_WORD : 1);
  return Number.isSafeInteger(bytes) ? Memory.bytes(bytes) : undefined;
}

export function formatSize(mebibytes: number): string {
  return mebibytes % 1024 === 0 ? `${mebibytes / 1024}gb` : `${mebibytes}mb`;
}

/** Reads `[[hours:]minutes:]seconds`. Torque also takes days in front. */
export function readTime(text = ""): Duration | undefined {
  if (!/^\d{1,10}(:\d{1,6}){0,3}(\.\d+)?$/.test(text)) return undefined;
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = text.split(":").map(Number).reverse();
  const total = seconds + 60 * (minutes + 60 * (hours + 24 * days));
  return total < 2 ** 40 ? Duration.seconds(total) : undefined;
}

/** Reads seconds since the epoch, or `Mon Dec 21 03:27:18 2026` in UTC. */
export function readDate(text = ""): Date | undefined {
  const [, month = "", day, hours, minutes, seconds, year] =
    /^\w{3} (\w{3}) +(\d+) (\d+):(\d+):(\d+) (\d{4})$/.exec(text) ?? [];
  const index = "JanFebMarAprMayJunJulAugSepOctNovDec".indexOf(month) / 3;
  if (year && Number.isInteger(index)) {
    return new Date(
      Date.UTC(Number(year), index, Number(day), Number(hours), Number(minutes), Number(seconds)),
    );
  }
  return /^[1-9]\d{0,10}$/.test(text) ? new Date(Number(text) * 1000) : undefined;
}

/** `CCYYMMDDhhmm.SS`, in UTC. */
export function formatDate(date: Date): string {
  return date
    .toISOString()
    .replace(/:(\d\d)\..*/, ".$1")
    .replace(/[-T:]/g, "");
}

export function readInteger(text = ""): number | undefined {
  return /^-?\d{1,15}$/.test(text) ? Number(text) : undefined;
}
