/** The answer to one call. `status` is an exit status, or a word from the remote shell. */
export interface Reply {
  status: string;
  parts: Buffer[];
}

const NEWLINE = 10;

/**
 * Finds replies in a stream. Each control line starts with a random mark that no file or banner holds:
 * `MARK[` opens a frame, `MARK,` ends a part, and `MARK] ID... STATUS` closes it. What lies outside a frame is
 * noise, and a frame that is never closed counts for nothing.
 */
export function createFrameReader(mark: string, onReply: (id: number, reply: Reply) => void) {
  let carried: Buffer = Buffer.alloc(0);
  let parts: Buffer[][] | null = null;

  function control(line: string): void {
    if (line === "[") parts = [[]];
    else if (line === ",") parts?.push([]);
    else if (parts) {
      const [, ...ids] = line.split(/ +/);
      const status = ids.pop() ?? "";
      const whole = parts.map((pieces) => Buffer.concat(pieces));
      parts = null;
      const shares = SHARED[status]?.(whole);
      for (const [at, id] of ids.entries()) {
        onReply(
          Number(id),
          shares ? { status: "0", parts: shares.slice(at, at + 1) } : { status, parts: whole },
        );
      }
    }
  }

  return (chunk: Buffer): void => {
    const bytes = carried.length ? Buffer.concat([carried, chunk]) : chunk;
    for (let from = 0; ; ) {
      const at = bytes.indexOf(mark, from);
      const end = at < 0 ? -1 : bytes.indexOf(NEWLINE, at);
      // The chunk may end in the middle of a mark.
      const upTo = at < 0 ? Math.max(from, bytes.length - mark.length) : at;
      parts?.at(-1)?.push(bytes.subarray(from, upTo));
      carried = bytes.subarray(upTo);
      if (end < 0) return;
      control(bytes.toString("latin1", at + mark.length, end));
      from = end + 1;
    }
  };
}

/** How a frame that answers several calls is shared out, by its status. */
const SHARED: Record<string, (parts: Buffer[]) => Buffer[]> = {
  text: (parts) => parts,
  stat: (parts) =>
    String(parts[0])
      .split("\n")
      .map((line) => Buffer.from(line)),
};
