import { SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import type { Model } from "../model/model.ts";
import { flagOf } from "../model/names.ts";

export interface Words {
  operands: string[];
  /** Each use of a flag of the command. One that takes no value has "". */
  flags: Record<string, string[]>;
  params: Record<string, string>;
}

/**
 * Sorts a command's words. `known` are its flags as help shows them. Until the workflow has been read, `params`
 * is null, and any other flag is passed over with the word after it.
 */
export function readWords(
  args: readonly string[],
  known: readonly string[],
  params: Model["params"] | null,
): Words {
  const takesValue = new Map(known.map((usage) => [usage.split(" ")[0] as string, usage.includes(" ")]));
  const words: Words = { operands: [], flags: {}, params: {} };
  const left = [...args];
  for (let word = left.shift(); word !== undefined; word = left.shift()) {
    const [, written, inline] = /^--?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (!written) {
      words.operands.push(word);
      continue;
    }
    if (word === "--") {
      words.operands.push(...left.splice(0));
      break;
    }
    const [name, place] = [word === "-h" ? "help" : flagOf(written), `--${written}`];
    const value = () => {
      const next = inline ?? (left[0]?.startsWith("--") ? undefined : left.shift());
      if (next === undefined && params)
        throw new SpecError(`needs a value. Write ${place} VALUE, or ${place}=VALUE.`, { place });
      return next ?? "";
    };
    const typeOf = (flag: string) => (params && Object.hasOwn(params, flag) ? params[flag]?.type : undefined);

    if (takesValue.has(name)) {
      if (!takesValue.get(name) && inline !== undefined) throw new SpecError("takes no value.", { place });
      words.flags[name] = [...(words.flags[name] ?? []), takesValue.get(name) ? value() : ""];
    } else if (typeOf(name) === "boolean") {
      words.params[name] =
        inline ?? (/^(true|false|yes|no|on|off|[01])$/i.test(left[0] ?? "") ? value() : "true");
    } else if (typeOf(name) || !params) words.params[name] = value();
    else if (name.startsWith("no-") && typeOf(name.slice(3)) === "boolean")
      words.params[name.slice(3)] = "false";
    else {
      const near = suggest(name, [...Object.keys(params), ...takesValue.keys()]);
      throw new SpecError(
        `is not a known option or parameter. ${near ? `Did you mean --${near}?` : "See --help."}`,
        { place },
      );
    }
  }
  return words;
}
