import { StoreError } from "@hpc/core";
import { expect, test, vi } from "vitest";
import { UnreachableError } from "./unreachable.ts";

test("an error from a plugin's own copy of the package is recognised", async () => {
  vi.resetModules();
  const copy = await import("./unreachable.ts");
  expect(copy.UnreachableError).not.toBe(UnreachableError);
  expect(new copy.UnreachableError("mila", "It is down.") instanceof UnreachableError).toBe(true);
  expect(new StoreError("The disk is full.") instanceof UnreachableError).toBe(false);
});
