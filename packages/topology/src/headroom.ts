import { Memory } from "@hpc/core";
import { named } from "./names.ts";
import type { Capacity } from "./placement.ts";
import { amountOf, type Site } from "./site.ts";

const NOUNS = { gpus: "GPUs", cpus: "CPUs", mem: "of memory", jobs: "jobs" } as const;

export interface Headroom {
  /** Why the job could not run under this account just now. */
  shortage: string | null;
  /** The part of its fullest cap that would be left, from 0 to 1. */
  share: number;
}

export function headroom({ account, demand }: Site, { accounts = [] }: Capacity): Headroom {
  if (!account || !accounts.length) return { shortage: null, share: 1 };
  const live = named(accounts, account.name);
  if (!live) return { shortage: `the scheduler does not list account ${account.name} as yours`, share: 0 };

  const asked = { gpus: demand.gpus, cpus: demand.cpus, mem: (demand.mem ?? 0) * demand.nodes, jobs: 1 };
  let share = 1;
  for (const key of Object.keys(NOUNS) as (keyof typeof NOUNS)[]) {
    const cap = Math.min(
      ...[live, account].map(({ caps }) => amountOf(caps?.[key]) ?? Number.POSITIVE_INFINITY),
    );
    if (!asked[key] || !Number.isFinite(cap)) continue;
    const free = Math.max(0, cap - (amountOf(live.used?.[key]) ?? 0));
    if (free < asked[key]) {
      const show = (amount: number) => (key === "mem" ? Memory.bytes(amount).toRoundedString() : amount);
      return {
        shortage: `account ${account.name} has ${show(free)} of its ${show(cap)} ${NOUNS[key]} free`,
        share: 0,
      };
    }
    share = Math.min(share, (free - asked[key]) / cap);
  }
  return { shortage: null, share };
}
