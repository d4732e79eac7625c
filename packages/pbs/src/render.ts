import type { JobSpec, Rendered, RenderOptions } from "@hpc/core";
import { ENVIRONMENT_LINE } from "./environment.ts";
import { managedParts } from "./managed.ts";
import { readNative } from "./native.ts";
import type { PbsOptions } from "./options.ts";
import { requestOptions, requestWarnings, safeName } from "./requests.ts";
import { resourceOptions } from "./resources.ts";
import { standAloneParts } from "./stand-alone.ts";
import { option } from "./words.ts";

export function render(spec: JobSpec, { managed, options = {} }: RenderOptions<PbsOptions> = {}): Rendered {
  const { flavour = "pro" } = options;
  const native = readNative(spec, flavour, managed !== undefined);
  const hasOwn = (name: string) => native.options.some((each) => each.name === name);
  const resources = resourceOptions(spec, options, hasOwn("-l place"));
  const parts = managed
    ? managedParts(spec, managed, flavour, native.options)
    : standAloneParts(spec, flavour, native.options);
  const name = safeName(spec, options);
  const directives = [
    ...(hasOwn("-N") ? [] : [option("-N", name)]),
    option("-S", "/bin/bash"),
    ...resources.options,
    ...requestOptions(spec, flavour, hasOwn("-m")),
    ...parts.options,
  ];
  const lines = [
    "#!/bin/bash",
    ...directives.map(({ text }) => `#PBS ${text}`),
    "",
    ...(spec.inheritEnv === false ? [] : [ENVIRONMENT_LINE]),
    ...parts.setup,
    parts.body,
  ];
  // The client keeps the name that the user gave.
  const isRenamed = !managed && spec.name !== undefined && spec.name !== name;
  return {
    script: lines.join("\n"),
    warnings: [
      ...(isRenamed
        ? [`name: PBS takes only short names of letters, digits and + - . _, so it is ${name}.`]
        : []),
      ...resources.warnings,
      ...requestWarnings(spec, flavour),
      ...parts.warnings,
      ...native.warnings,
    ],
  };
}
