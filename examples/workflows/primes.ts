import { defineWorkflow } from "@hpc/workflow";

// Grid Engine limits address space, of which Node reserves far more than it uses.
const RESOURCES = { mem: "2G", time: "10m" };

export default defineWorkflow(
  {
    name: "primes",
    description:
      "Counts the primes below a limit with a segmented sieve, and finds the widest gap between them.",
    module: import.meta.url,
    params: { limit: { type: "integer", default: 1_000_000, help: "Search below this" } },
  },
  ({ step, gather }) => {
    const divisors = step("divisors", {
      ...RESOURCES,
      run({ params }) {
        const primes: number[] = [];
        for (let n = 2; n * n < params.limit; n++) if (primes.every((prime) => n % prime)) primes.push(n);
        return primes;
      },
    });

    const segments = step("segments", {
      ...RESOURCES,
      params: { size: { type: "integer", default: 500_000, help: "Numbers in each task" } },
      run: ({ params: { limit, size } }) =>
        Array.from({ length: Math.ceil(limit / size) }, (_, at) => ({
          from: at * size,
          to: Math.min((at + 1) * size, limit),
        })),
    });

    const sieved = step("sieve", {
      ...RESOURCES,
      onOom: ["bump_mem(2x, max=8G)"],
      each: segments,
      input: divisors,
      run({ item, input }) {
        const primes = sieve(item.from, item.to, input);
        return {
          count: primes.length,
          gap: widestGap(primes),
          ends: [...primes.slice(0, 1), ...primes.slice(-1)],
        };
      },
    });

    return step("report", {
      ...RESOURCES,
      input: gather(sieved),
      run({ input }) {
        const parts = input.filter(({ count }) => count > 0);
        const seams = parts.slice(1).map(({ ends }, at) => Number(ends[0]) - Number(parts[at]?.ends[1]));
        const report = {
          primes: parts.reduce((sum, { count }) => sum + count, 0),
          widestGap: Math.max(0, ...seams, ...parts.map(({ gap }) => gap)),
        };
        console.log(JSON.stringify(report));
        return report;
      },
    });
  },
);

function sieve(from: number, to: number, divisors: readonly number[]): number[] {
  const isComposite = new Uint8Array(to - from);
  for (const prime of divisors) {
    for (let n = Math.max(prime, Math.ceil(from / prime)) * prime; n < to; n += prime)
      isComposite[n - from] = 1;
  }
  const primes: number[] = [];
  for (let n = Math.max(2, from); n < to; n++) if (!isComposite[n - from]) primes.push(n);
  return primes;
}

function widestGap(primes: readonly number[]): number {
  return primes.reduce((widest, prime, at) => Math.max(widest, prime - (primes[at - 1] ?? prime)), 0);
}
