import { expect, test, vi } from "vitest";
import { createRegistry } from "./registry.ts";

const scheduler = (name) => ({ name, module: `file:///${name}.js`, connect() {} });

test("gathers schedulers and plugins in order", async () => {
  const [slurm, pbs] = [scheduler("slurm"), scheduler("pbs")];
  const halve = () => null;
  const registry = createRegistry([slurm, { name: "site", schedulers: [pbs], callbacks: { halve } }, slurm]);
  expect(registry.schedulerNames).toEqual(["slurm", "pbs"]);
  expect(registry.plugins.map((plugin) => plugin.module)).toEqual([slurm.module, undefined]);
  expect(registry.callbacks).toEqual({ halve });
  expect(await registry.scheduler("pbs")).toBe(pbs);
  expect(createRegistry([]).schedulerNames).toEqual([]);
});

test("loads a lazy scheduler only when it is asked for", async () => {
  const slurm = scheduler("slurm");
  const load = vi.fn(async () => slurm);
  const registry = createRegistry([{ name: "slurm", load }]);
  expect(load).not.toHaveBeenCalled();
  expect(await registry.scheduler("slurm")).toBe(slurm);
});

test("an unknown name gets a suggestion, or the choices", async () => {
  const registry = createRegistry([scheduler("slurm"), scheduler("local")]);
  await expect(registry.scheduler("slrum")).rejects.toThrow("Did you mean slurm?");
  await expect(registry.scheduler("kubernetes")).rejects.toMatchObject({
    code: "CONFIG",
    message: expect.stringContaining("Choose from: slurm, local."),
  });
});

test("refuses two claims to one name", () => {
  const plugin = (name) => ({ name, callbacks: { halve: () => null } });
  expect(() => createRegistry([plugin("a"), plugin("b")])).toThrow(
    "a and b both bring a callback named halve",
  );
  expect(() => createRegistry([scheduler("pbs"), scheduler("pbs")])).toThrow("a scheduler named pbs");
});
