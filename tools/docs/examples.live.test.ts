import { symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { afterAll, test } from "vitest";
import { HPC } from "../../apps/cli/test/harness.ts";
import { createLaptop } from "../../apps/cli/test/laptop.ts";
import { createLabUser } from "../testing/lab-user.ts";
import { describeLive } from "../testing/live.ts";
import { read } from "./markdown.ts";
import { bashArguments, missingLines, ON_LAB, openingExample, writeFiles } from "./opening.ts";

let user: ReturnType<typeof labUser> | undefined;
afterAll(async () => (await user)?.remove());

/** With a copy of the command beside its home. */
async function labUser() {
  const created = await createLabUser();
  await created.hpc(["--version"]);
  return created;
}

async function asLabUser(example) {
  user ??= labUser();
  const { home: top, run } = await user;
  const home = (await run("mktemp", ["-d", "-p", top])).stdout;
  await run("ln", ["-s", join(dirname(top), "cli/dist/hpc.js"), join(home, "hpc")]);
  writeFiles(example, home);
  const script = `PATH=$HOME:$PATH\n${example.script}`;
  return run("bash", bashArguments({ ...example, script }), { cwd: home, env: { HOME: home } });
}

/** The profile brings the arguments by which `ssh` knows the alias `lab`. */
function fromLaptop(example, context) {
  const { folder, env } = createLaptop(context);
  symlinkSync(HPC, join(folder, "bin/hpc"));
  writeFiles(example, folder);
  const options = { cwd: folder, env: { ...env, HPC_PROFILE: "far" }, stdin: "ignore", reject: false };
  return execa("bash", bashArguments(example), options);
}

for (const [lab, names] of Object.entries(ON_LAB)) {
  describeLive(lab, "the opening example", () => {
    test.concurrent.for(names)("of %s runs", async (name, context) => {
      const example = openingExample(read(`docs/${name}.md`));
      const { exitCode, stdout } = await (lab === "ssh" ? fromLaptop : asLabUser)(example, context);
      const missing = missingLines(example, stdout);
      context.expect({ exitCode, missing }, stdout).toEqual({ exitCode: 0, missing: [] });
    });
  });
}
