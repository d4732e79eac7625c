import { type AccountInfo, type Amounts, Memory } from "@hpc/core";
import { type Pairs, readPairs, splitRecords } from "./scontrol.ts";
import { tresValue } from "./units.ts";

/** Where an association keeps each cap, as `CAP(USED)`. */
const CAPS = {
  cpus: (record) => [tresValue(record.get("GrpTRES"), "cpu")],
  gpus: (record) => [tresValue(record.get("GrpTRES"), "gres/gpu")],
  mem: (record) => [tresValue(record.get("GrpTRES"), "mem")],
  // An account's MaxJobs is only the value that its users inherit.
  jobs: (record) => [record.get("GrpJobs"), record.has("UserName") ? record.get("MaxJobs") : undefined],
} satisfies Record<keyof Amounts, (record: Pairs) => (string | undefined)[]>;

/** Reads `scontrol --oneliner show assoc_mgr flags=assoc`. Null if it is cut off or garbled. */
export function readAssociations(text: string): Pairs[] | null {
  if (!/^Current Association Manager state$/m.test(text) || !text.endsWith("\n")) return null;
  if (/^No associations currently cached/m.test(text)) return [];
  const records = splitRecords(text, "ClusterName");
  const isWhole = (record: string) => /\sAccount=\S.*\sMaxTRESPJ=/s.test(record);
  return records.length > 0 && records.every(isWhole) ? records.map(readPairs) : null;
}

/** A job must fit under the caps of its user's association, of the account, and of every account above. */
export function describeAccounts(records: readonly Pairs[], user: string): AccountInfo[] {
  const own = records.filter((record) => withoutId(record.get("UserName")) === user);
  const accounts = new Map(
    records.filter((each) => !each.has("UserName")).map((each) => [each.get("Account"), each]),
  );
  return [...new Set(own.flatMap((record) => record.get("Account") ?? []))].map((name) => {
    const associations = own.filter((record) => record.get("Account") === name);
    // The caps of an association for one partition do not hold for the whole account.
    const chain = new Set(associations.filter((record) => !record.has("Partition")));
    let above = accounts.get(name);
    while (above && !chain.has(above)) {
      chain.add(above);
      above = accounts.get(withoutId(above.get("ParentAccount")));
    }
    return {
      name,
      isDefault: associations.some((record) => record.get("DefAssoc") === "Yes"),
      ...amounts([...chain]),
    };
  });
}

/** Reads `sacctmgr --parsable2 show assoc format=Cluster,Account,QOS`: the QOS of each account on one cluster. */
export function readAccountQos(text: string, cluster: string | undefined): Map<string, string[]> {
  const qos = new Map<string, string[]>();
  for (const line of text.split("\n").slice(0, -1)) {
    const [where, account = "", list] = line.split("|");
    if (where === cluster && list)
      qos.set(account, [...new Set([...(qos.get(account) ?? []), ...list.split(",")])]);
  }
  return qos;
}

/** The lowest cap, and as much use as leaves the least headroom that any cap leaves. */
function amounts(chain: readonly Pairs[]): Pick<AccountInfo, "caps" | "used"> {
  const caps: Amounts = {};
  const used: Amounts = {};
  for (const key of Object.keys(CAPS) as (keyof Amounts)[]) {
    const levels = chain.flatMap(CAPS[key]).flatMap((text) => {
      const [, cap, use] = /^(\d{1,9}|N)\((\d{1,9})\)$/.exec(text ?? "") ?? [];
      return use ? { cap: cap === "N" ? Infinity : Number(cap), use: Number(use) } : [];
    });
    if (!levels[0]) continue;
    const lowest = Math.min(...levels.map(({ cap }) => cap));
    const headroom = Math.min(...levels.map(({ cap, use }) => cap - use));
    const amount = (count: number) => ({ [key]: key === "mem" ? Memory.mebibytes(count) : count });
    if (lowest < Infinity) Object.assign(caps, amount(lowest));
    Object.assign(used, amount(lowest < Infinity ? lowest - headroom : levels[0].use));
  }
  const unlessEmpty = (all: Amounts) => (Object.keys(all).length ? all : undefined);
  return { caps: unlessEmpty(caps), used: unlessEmpty(used) };
}

function withoutId(name: string | undefined): string | undefined {
  return name?.replace(/\(\d+\)$/, "");
}
