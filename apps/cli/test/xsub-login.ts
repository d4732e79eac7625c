import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { quote } from "@hpc/core/script";
import { execa } from "execa";
import { inject } from "vitest";

/** A home whose `.bash_profile` sets up the built commands. `run` types a line into a login shell, as OACIS does. */
export function createLogin(variables: Record<string, string>) {
  const home = realpathSync(mkdtempSync(join(inject("scratchRoot"), "xsub-")));
  const write = (name: string, text: string) => writeFileSync(join(home, name), text);
  mkdirSync(join(home, "bin"));
  for (const name of ["xsub", "xstat", "xdel"])
    symlinkSync(fileURLToPath(new URL(`../dist/${name}.js`, import.meta.url)), join(home, "bin", name));
  const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${quote(value)}\n`);
  write(".bash_profile", `export PATH="$HOME/bin:${dirname(process.execPath)}:$PATH"\n${exports.join("")}`);

  const options = { cwd: home, env: { HOME: home, PATH: "/usr/bin:/bin" }, extendEnv: false, reject: false };
  const run = (line: string) => execa("bash", ["-l"], { ...options, input: `${line}\n` });
  async function json(line: string) {
    const { stdout, stderr, exitCode } = await run(line);
    if (exitCode !== 0) throw new Error(`${line} exited with ${exitCode}:\n${stderr}`);
    return JSON.parse(stdout);
  }
  return { home, write, run, json };
}
