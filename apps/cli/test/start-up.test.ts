import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createScratch } from "./harness.ts";

/** The code of every module that a command loads. */
async function codeLoadedBy(hpc, args) {
  const log = hpc.write("loaded", "");
  const hooks = `import { appendFileSync } from "node:fs";
    export function load(url, context, next) { appendFileSync(${JSON.stringify(log)}, url + "\\n"); return next(url, context); }`;
  hpc.write("hooks.mjs", hooks);
  hpc.write(
    "register.mjs",
    'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
  );
  await hpc.run(args, { env: { NODE_OPTIONS: "--import ./register.mjs" } });
  const urls = readFileSync(log, "utf8")
    .split("\n")
    .filter((url) => url.startsWith("file:"));
  return urls.map((url) => readFileSync(new URL(url), "utf8")).join("\n");
}

test("help loads no schema, and list no YAML parser until there is a config", async () => {
  const hpc = createScratch();
  const [zod, yaml] = ["ZodError", "YAMLParseError"];
  const help = await codeLoadedBy(hpc, ["--help"]);
  expect([help.includes("CommanderError"), help.includes(zod), help.includes(yaml)]).toEqual([
    true,
    false,
    false,
  ]);
  expect((await codeLoadedBy(hpc, ["list"])).includes(yaml)).toBe(false);
  hpc.write("config.yaml", "profiles: {}");
  expect((await codeLoadedBy(hpc, ["list"])).includes(yaml)).toBe(true);
});

test("--version and help need no home", async () => {
  const hpc = createScratch();
  expect(await hpc.run(["--version"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+/),
  });
  expect((await hpc.run(["help", "run"])).stdout).toMatch(/--mem-per-cpu.*Examples:/s);
});
