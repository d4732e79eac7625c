import { type KeyPath, parseJobSettings, SpecError } from "@hpc/core";
import { JOB_FLAGS, type JobFlag } from "../usage/job-flags.ts";
import { type Layer, located } from "./layer.ts";

/** The job keys that flags set. `words` follow `--`: the command, or the arguments of a script. */
export async function readFlags(
  flags: object,
  words: { cmd?: string[]; args?: string[] } = {},
): Promise<Layer> {
  const values = new Map(Object.entries(flags));
  const given = JOB_FLAGS.filter((flag) => values.has(attributeOf(flag)));
  const keys: Record<string, unknown> = { ...words };
  for (const flag of given) {
    const value = values.get(attributeOf(flag));
    setAt(keys, flag.key, flag.key === "args" ? [...value, ...(words.args ?? [])] : shape(flag, value));
  }

  const locate = (path: KeyPath) => {
    const wanted = `${path.join(".")}.`;
    const sets = (key: string) => wanted.startsWith(`${key}.`) || `${key}.`.startsWith(wanted);
    const flag =
      given.find(({ key }) => sets(key)) ?? given.find(({ key }) => key === "queue" && sets("partition"));
    if (flag) return flag.form === "pairs" && path[1] ? `${nameOf(flag)} ${path[1]}` : nameOf(flag);
    return Object.hasOwn(words, path[0] ?? "") ? "the words after --" : null;
  };
  return { settings: await located(locate, () => parseJobSettings(keys)), locate };
}

function setAt(target: Record<string, unknown>, dottedKey: string, value: unknown): void {
  const [key = "", ...rest] = dottedKey.split(".");
  target[key] = rest.length ? (target[key] ?? {}) : value;
  if (rest.length) setAt(target[key] as typeof target, rest.join("."), value);
}

function shape(flag: JobFlag, values: string[]): unknown {
  if (!flag.form) return values;
  if (flag.form === "commas") return values.flatMap((value) => value.split(",").map((part) => part.trim()));
  const map = new Map<string, string | string[]>();
  for (const pair of values) {
    const [, name, value = ""] = /^([^=-][^=]*)=(.*)$/s.exec(pair) ?? [];
    if (!name) {
      const form = /<(.*)>/.exec(flag.usage)?.[1]?.toUpperCase();
      throw new SpecError(`${JSON.stringify(pair)} does not fit. Write it as ${form}.`, {
        place: nameOf(flag),
      });
    }
    map.set(name, flag.form === "pairs" ? value : [map.get(name) ?? [], value].flat());
  }
  return Object.fromEntries(map);
}

function nameOf({ usage }: JobFlag): string {
  return usage.replace(/ .*/, "");
}

/** The name under which commander keeps a flag's value. */
function attributeOf(flag: JobFlag): string {
  return nameOf(flag)
    .slice(2)
    .replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}
