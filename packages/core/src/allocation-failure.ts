import type { KillSign } from "./report.ts";

/** What runtimes print, and not mere mentions, when the system refuses them memory. */
const REFUSED_MEMORY = new RegExp(
  [
    /^([\w.]+\.)?(_Array)?MemoryError(:|$)/, // Python, NumPy
    /(instance of '|what\(\): +|[Ee]rror: +|exception of type )std::bad_alloc/, // C++
    /[:\]'"(] ?Cannot allocate memory/, // strerror(ENOMEM)
    /cannot allocate (vector of size|memory block of size|\d+ bytes)/, // R, bash
    /: memory exhausted|^Out of memory(!$| during| in perl)/, // GNU tools, Perl
    /^memory allocation of \d+ bytes failed/, // Rust
    /^fatal error: (runtime: )?(out of memory|cannot allocate memory|failed to reserve page summary memory)/, // Go
    /insufficient memory for the Java Runtime|Could not reserve enough space for .*heap/,
    /Fatal (process )?(OOM in|out of memory:) Failed to reserve|^RangeError: Array buffer allocation failed/, // V8
    /Allocation would exceed memory limit|^forrtl: severe \(41\)/, // Fortran
    /DefaultCPUAllocator: (can't allocate|not enough) memory|^OpenBLAS error: Memory allocation/,
    /: failed to map segment from shared object$/, // the dynamic loader
    /^ERROR: (LoadError: )?OutOfMemoryError\(\)/, // Julia
  ]
    .map(({ source }) => source)
    .join("|"),
);

/** An error that the program survived long ago does not explain its end. */
const LAST_LINES = 40;
/** Go follows the cause with the stack of every goroutine, which counts for nothing. */
const STACK_LINE = /^(\s+(at |\/|File )|goroutine \d+|[\w./*()]+\(.*\)$|created by |\s*$)/;

/**
 * Finds a failed allocation in the stderr of a program that has failed. A limit on address space
 * mostly kills nothing: the program is refused memory and exits, and accounting shows a plain failure.
 */
export function readAllocationFailure(stderr: string): KillSign | null {
  const lines = stderr
    .split(/\r?\n/)
    .filter((line) => !STACK_LINE.test(line) || REFUSED_MEMORY.test(line))
    .slice(-LAST_LINES);
  const at = lines.findLastIndex((line) => REFUSED_MEMORY.test(line) && !/^\W*warn(ing)?\b/i.test(line));
  // A later traceback that is not chained to this error is the true cause.
  const after = lines.slice(at + 1).join("\n");
  const isSuperseded =
    /^Traceback /m.test(after) && !/^(During handling of the|The) above exception/m.test(after);
  return at < 0 || isSuperseded
    ? null
    : { cause: "OUT_OF_MEMORY", line: (lines[at] as string).replace(/\p{Cc}+/gu, " ").trim() };
}
