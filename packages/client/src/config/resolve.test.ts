import { mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { ConfigError, createRegistry, fields } from "@hpc/core";
import { expect, inject, test } from "vitest";
import { initConfig } from "./init.ts";
import { loadConfig } from "./load.ts";
import { resolveProfile } from "./resolve.ts";

const optionsSchema = fields.object({ submitCommand: fields.line().optional() });
const registry = createRegistry(["big", "small"].map((name) => ({ name, optionsSchema, connect() {} })));

function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(inject("scratchRoot"), "config-")));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

async function resolve(text, choice = {}, files = {}) {
  const folder = folderWith({ "c.yaml": text, ...files });
  const config = await loadConfig({ path: join(folder, "c.yaml") });
  return { folder, ...(await resolveProfile(config, { registry, env: {}, ...choice })) };
}

const CONFIG = `default_profile: a
profiles:
  a:
    scheduler: big
    options: { submit_command: /opt/submit }
    defaults: { mem: 4G, account: lab }
    retry: { max_attempts: 3 }
    jobs_dir: /scratch/$USER
    polling: { strategy: backoff, initial: 1m }
  b:
`;

test("variables outrank the profile, and each value knows its source", async () => {
  const env = { HPC_MEM_PER_CPU: "1G", HPC_QUEUE: "q", HPC_TIME: "", HPC_NAME: "site", HPC_ENV: "prod" };
  const { folder, options, settings, locate } = await resolve(CONFIG, { env });
  expect(options).toMatchObject({ profile: "a", scheduler: "big", jobsDir: "/scratch/$USER" });
  expect(JSON.parse(JSON.stringify(options.defaults))).toEqual({
    memPerCpu: "1G",
    partition: "q",
    account: "lab",
    retry: { maxAttempts: 3 },
  });
  expect(`${options.polling({ quietPolls: 1, timeLeft: null })}`).toBe("2m");
  expect(locate(["partition"])).toBe("HPC_QUEUE");
  expect(Object.fromEntries(settings().map(({ path, source }) => [path.join("."), source]))).toMatchObject({
    "defaults.memPerCpu": "HPC_MEM_PER_CPU",
    "defaults.retry.maxAttempts": `${folder}/c.yaml:7`,
    "retention.folders": "default",
  });
});

test("a flag outranks a variable, which outranks the default profile", async () => {
  const env = { HPC_PROFILE: "b" };
  expect((await resolve(CONFIG, { env })).options.profile).toBe("b");
  expect((await resolve(CONFIG, { env, profile: "a" })).options.profile).toBe("a");
});

test("a profile is found however its accents are encoded", async () => {
  expect((await resolve("default_profile: cafe\u0301\nprofiles:\n  caf\u00e9:")).options.profile).toBe(
    "caf\u00e9",
  );
});

test("another scheduler sets the default profile aside, and a named one's options", async () => {
  expect((await resolve(CONFIG, { scheduler: "SMALL" })).options).toMatchObject({
    scheduler: "small",
    profile: undefined,
  });
  const { options, warnings } = await resolve(CONFIG, { scheduler: "small", profile: "a" });
  expect(options).toMatchObject({
    scheduler: "small",
    schedulerOptions: undefined,
    defaults: { account: "lab" },
  });
  expect(warnings).toEqual([expect.stringContaining("options are not used")]);
});

test.each([
  ["profile: {}", {}, /c.yaml:1: profile: .*Did you mean profiles/],
  [
    CONFIG.replace("submit_command", "submit_comand"),
    {},
    /c.yaml:5: profiles.a.options.submit_comand: .*submit_command/,
  ],
  [CONFIG.replace("4G", "4"), {}, /c.yaml:6: profiles.a.defaults.mem: "4" has no unit/],
  [CONFIG.replace("account", "key"), {}, /c.yaml:6: profiles.a.defaults.key: belongs to one job/],
  [CONFIG.replace("attempts: 3", "attempts: x"), {}, /c.yaml:7: profiles.a.retry.max_attempts: "x"/],
  [CONFIG.replace("initial", "min"), {}, /c.yaml:9: profiles.a.polling.min: is not for the strategy backoff/],
  [CONFIG.replace("big", "bigg"), {}, /c.yaml:4: profiles.a.scheduler: .*Did you mean big/],
  [CONFIG.replace("scheduler: big", ""), {}, /c.yaml:5: profiles.a.options: belong to one scheduler/],
  [CONFIG.replace("profile: a", "profile: c"), {}, /c.yaml:1: default_profile: .*Choose from: a, b/],
  [CONFIG, { env: { HPC_PROFILE: "toString" } }, /^HPC_PROFILE: there is no profile/],
  [CONFIG, { env: { HPC_CPUS: "many" } }, /^HPC_CPUS: "many"/],
])("a fault is named with its place (%#)", async (text, choice, message) => {
  const error = await resolve(text, choice).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toMatch(message);
});

test("plugins load from paths and packages, past those that fail", async () => {
  const { folder, options, warnings } = await resolve(
    "plugins: [./broken.mjs, ./gone.mjs, ./mine.mjs, '@a/b', ./twin.mjs]",
    {},
    {
      "broken.mjs": 'throw new Error("boom");',
      "mine.mjs": 'export default { name: "mine", callbacks: { grow() {} } };',
      "twin.mjs": 'export default { name: "big", connect() {}, render() {} };',
      "node_modules/@a/b/package.json": '{ "exports": { ".": { "import": "./lib/b.mjs" } } }',
      "node_modules/@a/b/lib/b.mjs":
        'export const b = { name: "b", connect() {}, render() {} }; export default b;',
    },
  );
  expect(options.registry.schedulerNames).toEqual(["b", "big", "small"]);
  expect(options.registry.plugins[0].module).toBe(pathToFileURL(join(folder, "mine.mjs")).href);
  expect(warnings).toEqual(
    [/c.yaml:1: plugins\[0\]: .*boom/, /gone.mjs .*not found/, /both bring/].map((each) =>
      expect.stringMatching(each),
    ),
  );
});

test("the config is found through HPC_CONFIG, XDG or the home folder", async () => {
  const pathFor = async (env) => (await loadConfig({ env: { HOME: "/nowhere", ...env } })).path;
  expect(await pathFor({ HPC_CONFIG: "~/c.yaml", XDG_CONFIG_HOME: "/x" })).toBe("/nowhere/c.yaml");
  expect(await pathFor({ XDG_CONFIG_HOME: "/x" })).toBe("/x/hpc/config.yaml");
  expect(await pathFor({ XDG_CONFIG_HOME: "x" })).toBe("/nowhere/.config/hpc/config.yaml");
});

test("the written config is valid with each of its examples switched on", async () => {
  const text = readFileSync(
    initConfig({ path: join(folderWith({}), "new/c.yaml"), scheduler: "big" }),
    "utf8",
  );
  expect((await resolve(text)).options).toMatchObject({ profile: "default", scheduler: "big" });
  expect((await resolve(text.replace(/^( {4})# /gm, "$1"))).options.defaults.account).toBe("my-lab");
});

const REMOTE = `default_profile: a
profiles:
  a: { host: one, ssh_args: [-F, own.conf, -J, gate], jobs_dir: jobs, defaults: { account: lab } }
  b: { host: two, ssh_args: [-i, ~/key] }
`;

test("a profile's ssh files are on this machine, and its jobs_dir on the host", async () => {
  const { folder, options } = await resolve(REMOTE);
  const sshArgs = ["-F", join(folder, "own.conf"), "-J", "gate"];
  expect(options).toMatchObject({ host: "one", sshArgs, jobsDir: "jobs" });
});

test.each([
  [
    { env: { HPC_HOST: "two", HOME: "/me" } },
    { host: "two", sshArgs: ["-i", "/me/key"], profile: undefined },
    0,
  ],
  [{ host: "one", env: { HPC_HOST: "two" } }, { host: "one", profile: "a" }, 0],
  [{ host: "three", profile: "a" }, { host: "three", sshArgs: undefined, profile: "a" }, 1],
])("another host never gets a profile's ssh_args: %j", async (choice, expected, warnings) => {
  const resolved = await resolve(REMOTE, choice);
  expect(resolved.options).toMatchObject(expected);
  expect(resolved.warnings).toHaveLength(warnings);
});

const preset = (name, more = "") =>
  `name: ${name}\nscheduler: big\nsource: A test\ndate: 2026-01-01\n${more}`;
const PRESETS = {
  "presets/one.yaml": preset(
    "one",
    "defaults: { time: 1h, mem: 1G }\noptions: { submit_command: /site }\ndetect: { env: { SITE: one } }",
  ),
  "presets/two.yaml": preset("two"),
};

test("a preset's values lie under the profile's, and are shown with their source", async () => {
  const text = "default_profile: a\nprofiles:\n  a: { preset: presets/one.yaml, defaults: { mem: 4G } }";
  const profile = await resolve(text, {}, PRESETS);
  const shown = profile
    .settings(await profile.preset())
    .map(({ path, value, source }) => [path.join("."), value, source]);
  expect(shown).toEqual(
    expect.arrayContaining([
      ["scheduler", "big", "preset one"],
      ["defaults.time", "1h", "preset one"],
      ["defaults.mem", "4G", `${profile.folder}/c.yaml:3`],
      ["options.submit_command", "/site", "preset one"],
    ]),
  );
});

test.each([
  ["--cluster beats HPC_SCHEDULER", "", { cluster: "two", env: { HPC_SCHEDULER: "small" } }, ["big", "two"]],
  [
    "--scheduler beats a named preset",
    "",
    { scheduler: "small", env: { HPC_CLUSTER: "two" } },
    ["small", undefined],
  ],
  [
    "--scheduler beats a detected preset",
    "",
    { scheduler: "small", env: { SITE: "one" } },
    ["small", undefined],
  ],
  ["none turns detection off", "", { cluster: "none", env: { SITE: "one" } }, [undefined, undefined]],
  ["a preset is detected", "", { env: { SITE: "one" } }, [undefined, "one"]],
  [
    "a default profile for another scheduler is set aside",
    "scheduler: small",
    { cluster: "two" },
    ["big", "two"],
  ],
  [
    "a default profile for another cluster is set aside",
    "preset: one",
    { env: { HPC_CLUSTER: "two" } },
    ["big", "two"],
  ],
])("%s", async (_, keys, choice, [scheduler, name]) => {
  const profile = await resolve(`default_profile: a\nprofiles:\n  a: { ${keys} }`, choice, PRESETS);
  expect([profile.options.scheduler, (await profile.preset())?.name]).toEqual([scheduler, name]);
  expect(profile.options.profile).toBe(keys ? undefined : "a");
});

test("presets come from preset_paths and plugins, and an unknown one is told with its place", async () => {
  const files = {
    "mine/x.yaml": preset("x"),
    "p/p.mjs": 'export default { name: "p", presets: ["y.yaml"] }',
    "p/y.yaml": preset("y"),
  };
  const text = "preset_paths: [mine, gone]\nplugins: [./p/p.mjs]";
  const { folder, presetPaths, warnings } = await resolve(text, { cluster: "y" }, files);
  expect(presetPaths).toEqual([`${folder}/mine`, `${folder}/p/y.yaml`]);
  expect(warnings).toEqual([expect.stringMatching(/c.yaml:1: .*nothing at .*gone/)]);
  await expect(resolve("", { env: { HPC_CLUSTER: "mlia" } })).rejects.toThrow(
    /^HPC_CLUSTER: .*Did you mean mila/,
  );
});
