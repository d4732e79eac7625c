import { convertScript } from "@hpc/client/convert";
import { readTextFile } from "../input/text-file.ts";
import { readChoice } from "../input/values.ts";
import type { Action } from "../invocation.ts";
import { printResult, warn, write } from "../output/terminal.ts";
import { loadProfile } from "../session.ts";

const MAX_BYTES = 4 * 2 ** 20;

export const action: Action<{ to: string; from?: string }> = async ({ operands: [path = ""], flags }) => {
  const { registry, scheduler, schedulerOptions } = (await loadProfile(flags)).options;
  const to = readChoice("--to", flags.to, ["json", "yaml", ...registry.schedulerNames]) as string;
  const from = readChoice("--from", flags.from, registry.schedulerNames);
  const file = await readTextFile(path, MAX_BYTES);
  const conversion = await convertScript(file.text, {
    ...{ registry, to, from },
    fileName: file.name,
    schedulerOptions: scheduler === to ? schedulerOptions : undefined,
  });
  conversion.warnings.forEach(warn);
  await (flags.json && to !== "json"
    ? printResult(flags, conversion, () => [])
    : write("stdout", conversion.text));
};
