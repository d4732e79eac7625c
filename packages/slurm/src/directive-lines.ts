export interface DirectiveLine {
  /** What follows `#SBATCH`. */
  text: string;
  /** From 1. */
  line: number;
  /** Set when sbatch does not read the line. */
  ignored?: "indented" | "late";
}

/** The `#SBATCH` lines of a script. sbatch stops reading them at the first command. */
export function directiveLines(script: string): DirectiveLine[] {
  const found: DirectiveLine[] = [];
  let isLate = false;
  script.split("\n").forEach((whole, at) => {
    // Most of a script is its body.
    if (isLate && !whole.includes("#S")) return;
    const [, indent, text] = /^([ \t]*)#(?:SBATCH|SLURM(?=[ \t]+-))(.*)$/s.exec(whole) ?? [];
    if (text === undefined) isLate ||= !/^\uFEFF?[ \t\r\v\f]*(#|$)/.test(whole);
    else found.push({ text, line: at + 1, ignored: isLate ? "late" : indent ? "indented" : undefined });
  });
  return found;
}
