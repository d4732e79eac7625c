import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createRegistry } from "@hpc/core";
import { local } from "@hpc/local";
import { expect, inject, onTestFinished, test } from "vitest";
import { createClientFromProfile } from "./client.ts";

test("an option that is given takes the place of the profile's, and the rest stay", async () => {
  const home = mkdtempSync(join(inject("scratchRoot"), "profile-"));
  const config = join(home, "config.yaml");
  writeFileSync(config, "profiles:\n  a: { scheduler: local, jobs_dir: /a, node: /opt/node }\n");
  const given = { config, profile: "a", env: {}, home, jobsDir: "/b", node: undefined };
  const client = await createClientFromProfile({ registry: createRegistry([local]), ...given });
  onTestFinished(() => client.close());
  expect(await client.site()).toMatchObject({ home, jobsDir: "/b", node: "/opt/node" });
});
