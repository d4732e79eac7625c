import { SpecError } from "@hpc/core";

/** One option of qsub, such as `-pe` with `["smp", "4"]`. */
export interface QsubOption {
  flag: string;
  values: string[];
  /** It follows `-soft`, and so is a wish. */
  isSoft: boolean;
}

const NO_VALUE = "-clear -cwd -h -hard -help -notify -soft -terse -V -verify".split(" ");

/** With Univa's. An option in neither list takes the words up to the next option. */
const ONE_VALUE =
  `-@ -a -A -ac -ar -b -c -C -ckpt -dc -dl -e -hold_jid -hold_jid_ad -i -j -jc -js -jsv -l -m -M -masterl -masterq
  -mbind -N -now -o -p -P -pty -q -r -R -rdi -S -sc -shell -sync -t -tc -tcon -umask -v -w -wd`.split(/\s+/);

export const FLAGS = [...NO_VALUE, ...ONE_VALUE, "-pe", "-binding", "-adds", "-mods", "-clearp", "-clears"];

/** The options in the text of one directive. `isSoft` says whether an earlier line left `-soft` in force. */
export function parseOptions(text: string, isSoft = false): QsubOption[] {
  const words = splitWords(text);
  const options: QsubOption[] = [];
  let soft = isSoft;
  while (words.length > 0) {
    const flag = words.shift() as string;
    if (!/^-[A-Za-z@]/.test(flag)) {
      throw new SpecError(
        `${JSON.stringify(flag)} is not an option of qsub. Remove it, or put a # before it.`,
      );
    }
    if (flag === "-soft" || flag === "-hard") soft = flag === "-soft";
    const count = NO_VALUE.includes(flag) ? 0 : flag === "-pe" ? 2 : ONE_VALUE.includes(flag) ? 1 : null;
    const next = words.findIndex((word) => word.startsWith("-"));
    const values = words.splice(0, count ?? (next < 0 ? words.length : next));
    if (values.length < (count ?? 0)) {
      throw new SpecError(
        `${flag} lacks ${count === 2 ? "a name and a number of slots" : "its value"}. Give it.`,
      );
    }
    options.push({ flag, values, isSoft: soft && (flag === "-l" || flag === "-q") });
  }
  return options;
}

export function formatOption(flag: string, ...values: (string | number)[]): string {
  return [flag, ...values.map((value) => (/^\S+$/.test(String(value)) ? value : `"${value}"`))].join(" ");
}

/** qsub stops at any `#`, even inside quotes. Quotes keep spaces, and then all of them are dropped. */
function splitWords(text: string): string[] {
  const words = text.replace(/#.*/s, "").match(/(?:"[^"]*"?|'[^']*'?|[^ \t\r"'])+/g) ?? [];
  return words.map((word) => word.replace(/["']/g, ""));
}
