import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { createProject, EXAMPLE } from "./testing/project.mjs";

const USES = `
import type { Job } from "@hpc/client";
import { defineFunction } from "@hpc/client/functions";
import * as z from "zod";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void };
const base = { name: "f", module: import.meta.url };

const train = defineFunction({ ...base, mem: "1G" }, async ({ seed }: { seed: number }) => ({ loss: seed }));
const job = await train.submit({ seed: 1 }, { key: "k", afterSuccess: ["id"] });
job satisfies Job;
typeOf(await job.result()).is<{ loss: number }>(true);
typeOf(await (await train.map([{ seed: 1 }])).result()).is<{ loss: number }[]>(true);
typeOf(train({ seed: 1 })).is<Promise<{ loss: number }>>(true);
// @ts-expect-error
train.submit({ seed: "1" });
// @ts-expect-error
train.submit();
// @ts-expect-error
train.map([{ seed: 1 }, { sead: 2 }]);
// @ts-expect-error
train({});
// @ts-expect-error
train.submit({ seed: 1 }, { cmd: ["ls"] });
// @ts-expect-error
defineFunction({ ...base, memory: "1G" }, () => 1);

const bare = defineFunction(base, () => 1);
typeOf(await (await bare.submit()).result()).is<number>(true);

const input = z.object({ n: z.number().default(1) });
const output = z.string().transform((text) => text.length);
const parsed = defineFunction({ ...base, input, output }, ({ n }) => n.toFixed());
typeOf(parsed({})).is<number>(true);
typeOf(await (await parsed.submit({})).result()).is<number>(true);
typeOf(defineFunction({ ...base, output }, async (n: number) => n.toFixed())(1)).is<Promise<number>>(true);
// @ts-expect-error
parsed.submit({ n: "1" });
// @ts-expect-error
defineFunction({ ...base, output }, () => 5);
`;

test("types flow from a function to its results, and wrong arguments do not compile", async () => {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "nodenext", types: [] };
  const { dir } = createProject([], {
    "uses.ts": USES,
    "example.ts": readFileSync(EXAMPLE),
    "tsconfig.json": JSON.stringify({ compilerOptions, files: ["uses.ts", "example.ts"] }),
  });
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  const tsc = await execa("tsc", ["-p", join(dir, "tsconfig.json")], { preferLocal: true, reject: false });
  expect(tsc).toMatchObject({ stdout: "", exitCode: 0 });
});
