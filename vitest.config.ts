import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";
import { summaryReporter } from "./tools/testing/summary.ts";

const packages = fileURLToPath(new URL("packages", import.meta.url));
const named = (suffix: string) => [`{packages,apps}/*/{src,test}/**/*${suffix}`, `tools/**/*${suffix}`];

/** Time-outs only end a hang, so they leave room for a busy machine. */
const project = (name: string, timeout: number, files: { include: string[]; exclude?: string[] }) => ({
  extends: true as const,
  test: { name, testTimeout: timeout, hookTimeout: timeout, ...files },
});

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@hpc\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@hpc\/([\w-]+)\/((?:internal\/)?[\w-]+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    // The slow tests wait on schedulers and use little CPU, so more of them run than there are cores.
    maxWorkers: Math.min(availableParallelism() + 3, 12),
    maxConcurrency: 8,
    expect: { poll: { timeout: 90_000, interval: 100 } },
    globalSetup: "tools/testing/scratch-root.ts",
    setupFiles: "tools/testing/scratch-home.ts",
    reporters: ["default", summaryReporter],
    projects: [
      // Slurm takes about a minute and a half to enforce its shortest time limit.
      project("live", 600_000, { include: named(".live.test.ts") }),
      project("unit", 240_000, {
        include: named(".test.ts"),
        exclude: [...defaultExclude, "**/*.live.test.ts"],
      }),
    ],
  },
});
