/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
const MAX_BYTES = 60_000;

/** Splits distinct arguments, such as job ids, into as few command lines as will hold them on any host. */
export function chunkArguments(args: Iterable<string>): string[][] {
  const chunks: string[][] = [];
  let room = 0;
  for (const arg of new Set(args)) {
    // A remote shell needs a space and two quotes for each.
    const size = arg.length + 3;
    if (size > room) {
      chunks.push([]);
      room = MAX_BYTES;
    }
    chunks.at(-1)?.push(arg);
    room -= size;
  }
  return chunks;
}
