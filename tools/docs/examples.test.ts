// The text that users read is what runs. Build first: the examples use the built command and packages.
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { basename, dirname, join } from "node:path";
import { execa } from "execa";
import { describe, expect, inject, test } from "vitest";
import { brokenLinks, codeBlocks, markdownFiles, ROOT, read } from "./markdown.ts";
import { bashArguments, EXEMPT, missingLines, ON_LAB, openingExample, writeFiles } from "./opening.ts";

const pages = markdownFiles("docs").map((path) => basename(path, ".md"));
const onLab = Object.values(ON_LAB).flat();

describe("the opening example", () => {
  const local = pages.filter((name) => ![...EXEMPT, ...onLab, "notifications"].includes(name));
  test.for(local)("of %s runs", (name, { signal }) => runExample(name, signal));

  test("of notifications posts the job's end", async ({ onTestFinished, signal }) => {
    const posts = [];
    const server = createServer(async (request, response) => {
      posts.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
      response.end("ok");
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const variables = { SLACK_WEBHOOK_URL: `http://127.0.0.1:${server.address().port}/` };
    // A command stays only a few seconds for its message, which a very busy machine can miss.
    while (!posts.length) await runExample("notifications", signal, variables);
    expect([...new Set(posts.map(({ event }) => event))]).toEqual(["job.succeeded"]);
  });

  test.each(onLab)("of %s is there, for the lab", (name) => {
    expect(openingExample(read(`docs/${name}.md`)).script).toContain("hpc ");
  });

  test("is missed when a page has none, and so is output that differs", () => {
    expect(() => openingExample("# Page\n\n## Later\n\n```sh\ntrue\n```\n")).toThrow("does not open");
    const example = openingExample("```console\n$ hpc wait\nk3v9x2ab took 2s\n600M\nlast\n```\n");
    expect(missingLines(example, "last\nabcdefgh  took 1m4s\n200M")).toEqual(["600M", "last"]);
  });
});

test("every link leads somewhere, and the index leads to every page", () => {
  expect(markdownFiles().flatMap((path) => brokenLinks(path).map((link) => `${path}: ${link}`))).toEqual([]);
  const index = read("docs/README.md");
  expect(pages.filter((name) => name !== "README" && !index.includes(`](${name}.md`))).toEqual([]);
});

test("every package and app has a README with an example", () => {
  const folders = ["packages", "apps"].flatMap((top) =>
    readdirSync(join(ROOT, top)).map((name) => `${top}/${name}`),
  );
  expect(folders.filter((folder) => !codeBlocks(read(`${folder}/README.md`)).length)).toEqual([]);
});

test("every name that an example imports is exported", () => {
  const imports = markdownFiles().flatMap((path) =>
    [...read(path).matchAll(/^import \{([^}]*)\} from "@hpc\/(\w+)(\/\w+)?"/gm)].map((match) => [
      path,
      ...match,
    ]),
  );
  expect(imports.length).toBeGreaterThan(20);
  const missing = imports.flatMap(([path, , names, name, entry = ""]) => {
    const file = JSON.parse(read(`packages/${name}/package.json`)).exports[`.${entry}`]?.default;
    const exported = file ? exportsOf(join("packages", name, file.replace(/dist(.*)js$/, "src$1ts"))) : [];
    const absent = names.match(/\w+/g).filter((each) => each !== "type" && !exported.includes(each));
    return absent.map((each) => `${path}: ${each} from @hpc/${name}${entry}`);
  });
  expect(missing).toEqual([]);
});

/** Read from the text, as loading every package would cost seconds. */
function exportsOf(path) {
  const statements = read(path).matchAll(
    /^export (?:\* from "(.*)"|(?:type )?\{([^}]*)\}|(?:async )?\w+ (\w+))/gm,
  );
  return [...statements].flatMap(([, file, list, one]) =>
    file ? exportsOf(join(path, "..", file)) : (one ?? list.match(/\w+/g)),
  );
}

/** What a user would have installed. */
const LINKS = {
  ...Object.fromEntries(["hpc", "xsub", "xstat"].map((name) => [`bin/${name}`, `apps/cli/dist/${name}.js`])),
  ...Object.fromEntries(
    ["client", "core", "local", "slurm", "workflow"].map((name) => [
      `node_modules/@hpc/${name}`,
      `packages/${name}`,
    ]),
  ),
  "node_modules/.bin/jiti": "packages/client/node_modules/jiti/lib/jiti-cli.mjs",
};

const SHARED = {
  LANG: "C.UTF-8",
  // Compiled code, which each page would otherwise make anew.
  XDG_CACHE_HOME: join(inject("scratchRoot"), "page-cache"),
  npm_config_offline: "true",
  npm_config_update_notifier: "false",
};

async function runExample(name, signal, variables = {}) {
  const example = openingExample(read(`docs/${name}.md`));
  const home = realpathSync(mkdtempSync(join(inject("scratchRoot"), "page-")));
  for (const [link, target] of Object.entries(LINKS)) {
    mkdirSync(dirname(join(home, link)), { recursive: true });
    symlinkSync(join(ROOT, target), join(home, link));
  }
  writeFiles(example, home);
  const PATH = `${home}/bin:${dirname(process.execPath)}:/usr/bin:/bin`;
  // Wherever the lab is installed, its Slurm would be found first.
  const scheduler = /--cluster|--profile/.test(example.script) ? {} : { HPC_SCHEDULER: "local" };
  const env = { ...SHARED, HOME: home, PATH, ...scheduler, ...variables };
  const options = { cwd: home, env, extendEnv: false, stdin: "ignore", reject: false, cancelSignal: signal };
  const { exitCode, stdout } = await execa("bash", bashArguments(example), options);
  expect({ exitCode, missing: missingLines(example, stdout) }, stdout).toEqual({ exitCode: 0, missing: [] });
}
