import type { Element } from "./xml.ts";

/** One queue on one host. */
export interface QueueInstance {
  queue: string;
  host: string;
  /** Letters, and empty when all is well. */
  state: string;
  type: string;
  slots: number;
  usedSlots: number;
  messages: string[];
  /** `source` is h, q or g for host, queue or cell, then l, c or f for load, what is left of a consumable, or fixed. */
  resources: ReadonlyMap<string, { source: string; value: string }>;
}

/** Reads `qconf -se`, for any number of hosts: the whole amount of each one's consumables. */
export function readCapacities(output: string): Map<string, Map<string, string>> {
  const hosts = output
    .replace(/\\\n\s*/g, "")
    .matchAll(/^hostname +(\S+)\n(?:.*\n)??complex_values +(.*)\n/gm);
  const amounts = (list: string) => [...list.matchAll(/([^\s,=]+)=([^\s,(]+)/g)];
  return new Map(
    [...hosts].map(([, host = "", list = ""]) => [
      host,
      new Map(amounts(list).map(([, name = "", amount = ""]) => [name, amount])),
    ]),
  );
}

/** Reads a `Queue-List`. Null if it is malformed. */
export function readInstance({ children }: Element): QueueInstance | null {
  const all = (...tags: string[]) => children.filter(({ tag }) => tags.includes(tag));
  const text = (tag: string) => all(tag)[0]?.text ?? "";
  const [, queue, host] = /^([^@]+)@(.+)$/.exec(text("name")) ?? [];
  if (!queue || !host || !/^\d+ \d+$/.test(`${text("slots_total")} ${text("slots_used")}`)) return null;
  return {
    queue,
    host,
    state: text("state"),
    type: text("qtype"),
    slots: Number(text("slots_total")),
    usedSlots: Number(text("slots_used")),
    messages: all("load-alarm-reason", "suspend-alarm-reason", "message").map((each) =>
      each.text.replace(/\s+/g, " ").trim(),
    ),
    resources: new Map(
      all("resource").map(({ attributes: { name = "", type = "" }, text: value }) => [
        name,
        { source: type, value },
      ]),
    ),
  };
}
