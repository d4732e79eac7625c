import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createLinker } from "../src/launch/chunks.ts";
import { openCodeCache } from "../src/launch/code-cache.ts";
import { createScratch } from "./harness.ts";

/** The code of every chunk that a command loads, as its cache lists them. */
async function codeLoadedBy(hpc, word) {
  const root = join(hpc.folder, word);
  await hpc.run([word], { env: { XDG_CACHE_HOME: root, NODE_DISABLE_COMPILE_CACHE: undefined } });
  const [header] = readFileSync(cacheIn(root), "utf8").split("\n");
  return JSON.parse(header)
    .sizes.map(([file]) => readFileSync(file, "utf8"))
    .join("\n");
}

function cacheIn(root) {
  const folder = join(root, "hpc/code");
  const names = readdirSync(folder);
  expect(names).toHaveLength(1);
  return join(folder, names[0]);
}

/** A chunk with a cache. `run` gives what the chunk exports, and saves the cache. */
function createProgram({ onTestFinished }, body = "module.exports = 1") {
  const { folder, write } = createScratch();
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv("XDG_CACHE_HOME", folder);
  vi.stubEnv("NODE_DISABLE_COMPILE_CACHE", "");
  const edit = (text) => write("a-AAAAAAAA.js", `(function(module,require,__import,url){${text}})`);
  edit(body);
  function run(stamp = "one") {
    const cache = openCodeCache("a", stamp);
    const result = createLinker(folder, cache.compile, process.getBuiltinModule)("./a-AAAAAAAA.js");
    cache.save();
    return result;
  }
  return { folder, edit, run };
}

test("help loads no schema, and list no YAML parser until there is a config", async () => {
  const hpc = createScratch();
  const [zod, yaml] = ["ZodError", "YAMLParseError"];
  const help = await codeLoadedBy(hpc, "--help");
  expect([help.includes("CommanderError"), help.includes(zod), help.includes(yaml)]).toEqual([
    true,
    false,
    false,
  ]);
  expect((await codeLoadedBy(hpc, "list")).includes(yaml)).toBe(false);
  hpc.write("config.yaml", "profiles: {}");
  expect((await codeLoadedBy(hpc, "list")).includes(yaml)).toBe(true);
});

test("--version and help need no home", async () => {
  const hpc = createScratch();
  expect(await hpc.run(["--version"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+/),
  });
  expect((await hpc.run(["help", "run"])).stdout).toMatch(/--mem-per-cpu.*Examples:/s);
});

test("cached code is kept until the build changes", (context) => {
  const { folder, edit, run } = createProgram(context);
  run();
  const { ino, mode } = statSync(cacheIn(folder));
  expect([run(), statSync(cacheIn(folder)).ino, mode & 0o777]).toEqual([1, ino, 0o600]);
  // V8 compares only the length of the source.
  edit("module.exports = 2");
  expect(run("two")).toBe(2);
});

const SPOILS = {
  empty: (path) => writeFileSync(path, ""),
  "cut short": (path) => writeFileSync(path, readFileSync(path).subarray(0, -2)),
  garbled: (path) => writeFileSync(path, readFileSync(path).fill(7, statSync(path).size - 20)),
  "open to others": (path) => chmodSync(path, 0o666),
};

test.for(Object.keys(SPOILS))("a cache that is %s is replaced, and not run", (kind, context) => {
  const { folder, edit, run } = createProgram(context);
  run();
  const { ino } = statSync(cacheIn(folder));
  SPOILS[kind](cacheIn(folder));
  edit("module.exports = 2");
  expect([run(), statSync(cacheIn(folder)).ino === ino]).toEqual([2, false]);
});

test("a program runs where no cache can be or is wanted, and makes no home", (context) => {
  const { folder, run } = createProgram(context);
  vi.stubEnv("XDG_CACHE_HOME", join(folder, "a-AAAAAAAA.js"));
  expect(run()).toBe(1);
  vi.stubEnv("XDG_CACHE_HOME", "");
  vi.stubEnv("HOME", join(folder, "absent"));
  expect(run()).toBe(1);
  vi.stubEnv("HOME", folder);
  vi.stubEnv("NODE_DISABLE_COMPILE_CACHE", "1");
  expect(run()).toBe(1);
  expect(readdirSync(folder)).toEqual(["a-AAAAAAAA.js"]);
});

test("a chunk can be imported by its own URL, as a scheduler's module is", (context) => {
  const { run } = createProgram(context, "module.exports = { again: () => __import(url) }");
  const exports = run();
  expect(exports.again()).toBe(exports);
});

test("cached code imports an ES module as Node does, with no warning", async () => {
  const hpc = createScratch();
  hpc.write("late.mjs", 'export default await Promise.resolve({ name: "late", callbacks: {} });');
  hpc.write("config.yaml", "plugins: [./late.mjs]");
  const env = { XDG_CACHE_HOME: hpc.folder };
  for (const round of ["first", "cached"]) {
    expect(await hpc.run(["list", "--json"], { env }), round).toEqual({
      status: 0,
      stdout: "[]\n",
      stderr: "",
    });
  }
});
