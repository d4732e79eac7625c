import type { Health } from "@hpc/client/internal/ping";
import type { DaemonHealth, JsonValue } from "@hpc/core";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { clock } from "./time.ts";

/** A line for each daemon, with what it says of itself below. */
export function healthLines({ at, scheduler, daemons }: Health): Line[] {
  const time = toned("dim", clock(at, 0));
  if (!daemons.length) return [[time, `  ${scheduler} needs no daemon.`]];
  const rows = table(
    daemons.map((daemon) => [
      time,
      daemon.name,
      daemon.host ?? "",
      verdict(daemon),
      `${Math.round(daemon.milliseconds)} ms`,
      daemon.message.replaceAll("\n", " "),
    ]),
  );
  return rows.flatMap((row, index) => [
    row,
    ...table(Object.entries(daemons[index]?.details ?? {}).flatMap(detailRows), "    "),
  ]);
}

function verdict({ answered, optional }: DaemonHealth): Line {
  if (answered) return toned("green", "answers");
  return optional ? toned("yellow", "silent (optional)") : toned("red", "silent");
}

function detailRows([key, value]: [string, JsonValue]): Line[][] {
  const items: readonly JsonValue[] = Array.isArray(value) ? value : [value];
  return value === null ? [] : items.map((item, at) => [toned("dim", at ? "" : inWords(key)), plain(item)]);
}

function plain(value: JsonValue): string {
  if (value === null || typeof value !== "object") return String(value);
  return Object.entries(value)
    .flatMap(([key, item]) => (item === null ? [] : `${inWords(key)} ${plain(item)}`))
    .join(", ");
}

function inWords(key: string): string {
  return key.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}
