import type { JobSpec, Rendered, RenderOptions } from "@hpc/core";
import { managedPart } from "./managed.ts";
import { readNative } from "./native.ts";
import type { SgeOptions } from "./options.ts";
import { requests } from "./requests.ts";
import { standAlone } from "./stand-alone.ts";

export function render(spec: JobSpec, { managed, options = {} }: RenderOptions<SgeOptions> = {}): Rendered {
  const native = readNative(spec, options, managed);
  const shared = requests(spec, options, native);
  const own = managed ? managedPart(spec, managed, native) : standAlone(spec, native);
  const parts = [...shared, own];
  const directives = texts([
    // Most queues ignore the #! line.
    "-S /bin/bash",
    own.name,
    ...parts.flatMap((part) => part.directives ?? []),
    // Last, so that a -soft among them softens nothing of ours.
    ...native.entries,
  ]);
  const header = ["#!/bin/bash", ...directives.map((directive) => `#$ ${directive}`)].join("\n");
  return {
    script: `${header}\n${managed ? "" : "\n"}${own.body}`,
    warnings: texts(parts.flatMap((part) => part.warnings ?? [])),
  };
}

function texts(items: readonly unknown[]): string[] {
  return items.filter((item): item is string => typeof item === "string" && item !== "");
}
