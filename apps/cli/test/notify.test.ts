import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { startWebhook } from "../../../packages/notify/test/server.ts";
import { createScratch, untilExists } from "./harness.ts";

it("has follow-up jobs tell of a job and a run, and keeps the URL out of their folders", async () => {
  const server = await startWebhook();
  const { folder, home, write, run } = createScratch();
  const env = { PLAIN: server.url, COPY: `curl ${server.url}` };
  const shell = untilExists(join(folder, "go"));
  write("config.yaml", "default_profile: lab\nprofiles:\n  lab:\n    notify: slack+$PLAIN\n");
  write("flow.json", JSON.stringify({ name: "flow", steps: { only: { shell } } }));
  const outcomes = [
    await run(["submit", "--debug", "--json", "--unattended", "--name", "<!channel>", "--shell", shell], {
      env,
    }),
    await run(["flow", "run", "flow.json", "--run-dir", "run", "--json"], { env }),
  ];
  expect(outcomes).toMatchObject([{ status: 0 }, { status: 0 }]);
  write("go", "");

  await expect
    .poll(() => server.bodies.map(({ text }) => text).sort())
    .toEqual([
      expect.stringMatching(/^Job &lt;!channel&gt; .* succeeded$/),
      expect.stringMatching(/^Run flow-.* succeeded$/),
    ]);
  // These two kinds are never rewritten, so reading them races with nothing.
  const stored = [join(home, "jobs"), join(folder, "run")].flatMap((root) =>
    readdirSync(root, { recursive: true })
      .filter((name) => /\/(job|run|environment)\.json$/.test(name))
      .map((name) => readFileSync(join(root, name), "utf8")),
  );
  expect(stored.join()).toContain("$PLAIN");
  expect(JSON.stringify([outcomes, stored])).not.toContain("s3cr3t");
});
