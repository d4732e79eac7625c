import { mkdir, mkdtemp, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { createLabUser } from "./lab-user.ts";
import { describeLive } from "./live.ts";

async function labUser(options?) {
  const user = await createLabUser(options);
  onTestFinished(user.remove);
  return user;
}

describeLive("slurm", "the lab's user", () => {
  it("runs a Slurm job in a scratch home", async () => {
    const user = await labUser();
    const { stdout } = await user.run("srun", ["--mem=50M", "sh", "-c", 'echo "$(id -un) $PWD"']);
    expect(stdout).toBe(`hpclab ${user.home}`);
  });

  it("runs a CLI, with its native dependency, that was built in a private folder", async () => {
    const cli = await mkdtemp(join(tmpdir(), "hpc-private-cli-"));
    onTestFinished(() => rm(cli, { recursive: true }));
    const manifest = { type: "module", bin: { hpc: "dist/hpc.js" }, dependencies: { libsql: "*" } };
    await mkdir(join(cli, "dist"));
    await writeFile(join(cli, "package.json"), JSON.stringify(manifest));
    await writeFile(join(cli, "dist/hpc.js"), 'import "libsql"; console.log(process.argv[2]);');
    await symlink(
      fileURLToPath(new URL("../../apps/cli/node_modules", import.meta.url)),
      `${cli}/node_modules`,
    );

    const user = await labUser({ cli });
    expect((await user.run("ls", [cli])).stderr).toContain("Permission denied");
    expect(await user.hpc(["a $b"])).toMatchObject({ exitCode: 0, stdout: "a $b" });
  });
});

describeLive("sge", "the lab's user", () => {
  it("runs a Grid Engine job", async () => {
    const user = await labUser();
    const { exitCode } = await user.run("qsub", ["-sync", "y", "-N", "three", "-cwd"], { input: "exit 3\n" });
    expect(exitCode).toBe(3);
  });
});

describeLive("oar", "the lab's user", () => {
  it("runs an OAR job", async () => {
    const user = await labUser();
    expect(await user.run("oarsub", ["-O", "out", "id -un"])).toMatchObject({ exitCode: 0 });
    const output = async () => (await user.run("cat", ["out"])).stdout;
    await expect.poll(output, { timeout: 120_000, interval: 500 }).toBe("hpclab");
  });
});

describeLive("ssh", "the lab's user", () => {
  it("is the one who logs in over SSH", async () => {
    const { stdout } = await execa`ssh -nF ${process.env.LAB_SSH_CONFIG} lab id -un`;
    expect(stdout).toBe("hpclab");
  });
});
