import { SpecError } from "@hpc/core";
import { expect, test, vi } from "vitest";
import { PlacementError } from "./placement.ts";

test("an error from another copy of the package is recognised", async () => {
  vi.resetModules();
  const copy = await import("./placement.ts");
  expect(copy.PlacementError).not.toBe(PlacementError);
  expect(new copy.PlacementError("is too long.", { path: ["time"] }) instanceof PlacementError).toBe(true);
  expect(new SpecError("is too long.") instanceof PlacementError).toBe(false);
});
