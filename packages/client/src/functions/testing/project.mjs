import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";

const ROOT = fileURLToPath(new URL("../../../../..", import.meta.url));
export const EXAMPLE = join(ROOT, "examples/functions/index.ts");

/** A user's project, with the built client and some schedulers installed. The caller removes `dir`. */
export function createProject(schedulers, files) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "hpc functions-")));
  const modules = join(dir, "node_modules");
  mkdirSync(join(modules, "@hpc"), { recursive: true });
  for (const name of ["client", ...schedulers])
    symlinkSync(join(ROOT, "packages", name), join(modules, "@hpc", name));
  for (const name of ["zod", "jiti"])
    symlinkSync(join(ROOT, "packages/client/node_modules", name), join(modules, name));
  const write = (name, text) => {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
    return join(dir, name);
  };
  for (const [name, text] of Object.entries({ "package.json": '{ "type": "module" }', ...files }))
    write(name, text);

  const env = { XDG_CACHE_HOME: join(dir, "cache"), JITI_FS_CACHE: "false", HPC_HOME: join(dir, "home") };
  const run = (script) => {
    const loader = script.endsWith(".ts") ? [join(modules, "jiti/lib/jiti-cli.mjs")] : [];
    return execa(process.execPath, [...loader, script], { cwd: dir, env, reject: false });
  };
  return { dir, env, write, run };
}
