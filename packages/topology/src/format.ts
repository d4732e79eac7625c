import type { JsonValue } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import type { Preset } from "./preset.ts";

const COMMENTS: Partial<Record<keyof Preset, string>> = {
  options: "The scheduler's options, as in a profile.",
  detect: "Any one match recognises the cluster. * stands for any text.",
  defaults: "Job keys that apply when nothing else sets them.",
  limits: "Limits on every job.",
  accounts: "Caps are the most that may run at once.",
  partitions: "CPUs and GPUs count the whole job; max_mem is per node. only_when_named keeps jobs off one.",
  nodes: "The kinds of node.",
  gpus: "The names of GPUs, with the cores and memory recommended for each.",
  rules: "Each rule applies when all its conditions hold.",
};

const DETECT_HINT = `
# To have hpc recognise the cluster, add a host name or a variable that only it has:
# detect: { hostname: "login*.example.org", env: { CLUSTER: example } }
`;

/** Maps whose keys are not ours to respell. */
const OPEN_MAPS = ["env", "metadata", "native", "options"];

/** A preset as a commented file that loads back the same. Written here, to keep the YAML library from loading. */
export function formatPreset(preset: Preset): string {
  const data: Record<string, JsonValue> = JSON.parse(JSON.stringify(preset));
  const sections = Object.entries(data).map(([key, value]) => {
    const comment = COMMENTS[key as keyof Preset];
    const isOpen = OPEN_MAPS.includes(key);
    const isTable = Array.isArray(value) && value.length > 0 && (comment || key === "notes" || key === "qos");
    const body = isTable
      ? value.map((row) => `\n  - ${inline(row, isOpen)}`).join("")
      : ` ${inline(value, isOpen)}`;
    return `${comment ? `\n# ${comment}\n` : isTable ? "\n" : ""}${snakeCase(key)}:${body}\n`;
  });
  return sections.join("") + (preset.detect ? "" : DETECT_HINT);
}

function inline(value: JsonValue, isOpen: boolean): string {
  if (typeof value === "string") return quote(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => inline(item, isOpen)).join(", ")}]`;
  const entries = Object.entries(value).map(
    ([key, item]) =>
      `${isOpen ? quote(key) : snakeCase(key)}: ${inline(item, isOpen || OPEN_MAPS.includes(key))}`,
  );
  return entries.length ? `{ ${entries.join(", ")} }` : "{}";
}

function quote(text: string): string {
  const isPlain = /^\w([\w ./-]*\w)?$/.test(text) && !/^(null|true|false|[\d.]+)$/i.test(text);
  return isPlain ? text : JSON.stringify(text);
}
