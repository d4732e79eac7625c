import type { Duration, Memory } from "@hpc/core";
import { MEMORY, need, type PastAttempt, type Scale, TIME } from "./right-size.ts";

/** A request is worth a word when a third of it would do, and the rest is enough to matter to a queue. */
const WASTE = { factor: 3, bytes: 2 ** 29, milliseconds: 30 * 60_000 };

/** A better request after a success that used a small part of its own, or null. `reason` is one line. */
export function suggestRequest(run: PastAttempt): { mem?: Memory; time?: Duration; reason: string } | null {
  if (run.state !== "SUCCEEDED") return null;
  const mem = smaller(run, MEMORY, WASTE.bytes);
  const time = smaller(run, TIME, WASTE.milliseconds);
  if (!mem && !time) return null;
  const used = [
    mem && `${run.peakMemory?.toRoundedString()} of its ${run.mem} of memory`,
    time && `${TIME.exact(run.elapsed?.milliseconds ?? 0)} of its ${run.time}`,
  ];
  const flags = [mem && `--mem ${mem}`, time && `--time ${time}`];
  const reason = `It used ${used.filter(Boolean).join(" and ")}. With ${flags.filter(Boolean).join(" ")} it may start sooner.`;
  return { ...(mem && { mem }), ...(time && { time }), reason };
}

function smaller<Value>(run: PastAttempt, scale: Scale<Value>, worthwhile: number): Value | undefined {
  const [asked = 0, needed] = [scale.asked(run), need(run, scale)];
  const isWasteful = scale.measured(run) && asked >= needed * WASTE.factor && asked - needed >= worthwhile;
  return isWasteful ? scale.round(needed) : undefined;
}
