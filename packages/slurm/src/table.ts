/** A row of output, by lower-case column name. Its columns can be read, but not listed or spread. */
export type Row = Readonly<Record<string, string | undefined>>;

/** Slurm prints names and paths unescaped, so fields end with a mark that no job can know beforehand. */
export function newSeparator(): string {
  return `|${Math.floor(Math.random() * 36 ** 6).toString(36)}|`;
}

/**
 * Reads rows in which every field, the last included, ends with `separator`. The first must be a header whose
 * first field is JobID: that shows that the command really answered. Null if the text is cut off or garbled.
 */
export function readTable(text: string, separator: string, columns?: readonly string[]): Row[] | null {
  const fields = text.split(separator);
  // What follows the last field is its line break, and perhaps a site's banner.
  const tail = fields.pop() ?? "";
  if (!/^\r?\n/.test(tail) || !tail.endsWith("\n")) return null;
  const secondRow = fields.findIndex((field, at) => at > 0 && field.includes("\n"));
  const width = secondRow < 0 ? fields.length : secondRow;
  const header = [lastLine(fields[0] ?? ""), ...fields.slice(1, width)].map((name) => name.toLowerCase());
  const names = columns?.map((name) => name.toLowerCase()) ?? header;
  if (header[0] !== "jobid" || names.length !== width || fields.length % width !== 0) return null;

  const rowAt = rowViews(names, fields);
  const rows: Row[] = [];
  for (let start = width; start < fields.length; start += width) {
    const first = fields[start] ?? "";
    if (!/^\r?\n/.test(first)) return null;
    fields[start] = lastLine(first);
    // With several clusters, each has a header.
    if (fields[start]?.toLowerCase() === "jobid") continue;
    rows.push(rowAt(start));
  }
  return rows;
}

/** A field's text, unless it is one of Slurm's words for nothing. */
export function given(field: string | undefined): string | undefined {
  return field && field !== "(null)" && field !== "N/A" && field !== "n/a" ? field : undefined;
}

/** Rows look into the list of fields, since copying them into an object each was the largest cost of a poll. */
function rowViews(names: readonly string[], fields: readonly string[]): (start: number) => Row {
  const START = Symbol();
  const columns = {};
  names.forEach((name, at) => {
    Object.defineProperty(columns, name, {
      configurable: true,
      get() {
        return fields[this[START] + at];
      },
    });
  });
  return (start) => {
    const row = Object.create(columns);
    row[START] = start;
    return row;
  };
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf("\n") + 1);
}
