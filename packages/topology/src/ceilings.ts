import { gpusOn, suitableShapes } from "./fit.ts";
import type { Preset } from "./preset.ts";
import { limitOf, most, type Site } from "./site.ts";

// How far one request could grow on a site while the others stay. Infinity where nothing is known.

/** Bytes per node. */
export function memoryCeiling(site: Site, preset: Preset): number {
  const { demand } = site;
  const shapes = suitableShapes(site, preset).filter(
    (shape) => most([shape.cpus]) >= demand.cpusPerNode && gpusOn(shape, demand) >= demand.gpusPerNode,
  );
  const largest = most(shapes.map(({ mem }) => mem?.bytes));
  return Math.min(largest, limitOf(site, "maxMem"), Math.floor(limitOf(site, "maxJobMem") / demand.nodes));
}

/** GPUs per node. */
export function gpuCeiling(site: Site, preset: Preset): number {
  if (site.gpus === "none") return 0;
  const { demand } = site;
  const shapes = suitableShapes(site, preset).filter(
    ({ cpus, mem }) => most([cpus]) >= demand.cpusPerNode && most([mem?.bytes]) >= (demand.mem ?? 0),
  );
  const largest = most(shapes.map((shape) => gpusOn(shape, demand)));
  return Math.min(largest, Math.floor(limitOf(site, "maxGpus") / demand.nodes));
}
