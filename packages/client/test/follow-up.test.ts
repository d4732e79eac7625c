import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, it } from "vitest";

const built = (name) => JSON.stringify(new URL(`../../${name}/dist/index.js`, import.meta.url).href);

it("goes on for a library user who has left, with a callback from their module and no index", async () => {
  const folder = dirname(process.env.HPC_HOME);
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    `${folder}/plugin.mjs`,
    `export const mine = { name: "mine", module: import.meta.url, callbacks: { halve: () => ({ env: { BATCH: "16" } }) } };`,
  );
  const shell = `echo "$BATCH" >>marks; while [ ! -e go ]; do sleep 0.1; done; [ "$BATCH" = 16 ] || { echo "CUDA out of memory" >&2; exit 1; }`;
  const program = `
    import { createClient } from ${built("client")};
    import { createRegistry } from ${built("core")};
    import { local } from ${built("local")};
    import { mine } from "./plugin.mjs";
    const client = createClient({ registry: createRegistry([local, mine]) });
    const job = await client.submit({ shell: ${JSON.stringify(shell)}, env: { BATCH: 32 }, onOom: ["callback(halve)"], unattended: true });
    await client.submit({ shell: "echo after >>marks", after: [job.id] });
    await client.close();`;
  writeFileSync(`${folder}/submit.mjs`, program);
  execFileSync(process.execPath, ["submit.mjs"], { cwd: folder });

  const index = `${process.env.HPC_HOME}/index.db`;
  writeFileSync(index, "Whatever opens this fails.");
  writeFileSync(`${folder}/go`, "");
  const marks = () => existsSync(`${folder}/marks`) && readFileSync(`${folder}/marks`, "utf8");
  await expect.poll(marks).toBe("32\n16\nafter\n");
  expect(readFileSync(index, "utf8")).toBe("Whatever opens this fails.");
});
