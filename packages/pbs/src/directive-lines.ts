export interface DirectiveLine {
  /** What follows `#PBS`, with its continuation lines. */
  text: string;
  /** From 1. */
  line: number;
  /** qsub stops reading at the first command. */
  isLate: boolean;
}

export function directiveLines(script: string): DirectiveLine[] {
  const lines = script.replace(/^\uFEFF/, "").split(/\r?\n/);
  const found: DirectiveLine[] = [];
  let isLate = false;
  for (let at = 0; at < lines.length; at++) {
    const whole = lines[at] ?? "";
    let [, text] = /^\s*#PBS(?=[\s-]|$)(.*)$/s.exec(whole) ?? [];
    if (text === undefined) {
      isLate ||= !/^(:|\s*(#|$))/.test(whole);
      continue;
    }
    const line = at + 1;
    while (text.endsWith("\\") && at + 1 < lines.length) text = text.slice(0, -1) + lines[++at];
    found.push({ text, line, isLate });
  }
  return found;
}
