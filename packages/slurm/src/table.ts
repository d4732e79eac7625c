/** A row of output, by lower-case column name. Its columns can be read, but not listed or spread. */
export type Row = Readonly<Record<string, string | undefined>>;

export interface Table {
  rows: Row[];
  /** How many stretches of the text are no row. */
  damaged: number;
  /** Neighbouring rows are mostly alike, so this reads again only when one of `columns` differs from the last. */
  remembering<Value>(columns: readonly string[], read: (row: Row) => Value): (row: Row) => Value;
}

/** Where a row begins among the fields. */
const START = Symbol();
const LINE_BREAK = /^\r?\n/;

/** Slurm prints names and paths unescaped, so fields end with a mark that no job can know beforehand. */
export function newSeparator(): string {
  return `|${Math.floor(Math.random() * 36 ** 6).toString(36)}|`;
}

/** The mark that saved output was made with. */
export function separatorOf(text: string): string | undefined {
  return /^JOBID(\|[0-9a-z]+\|)/im.exec(text)?.[1];
}

/**
 * Reads rows in which every field, the last included, ends with `separator`. The first must be a header whose
 * first field is JobID: that shows that the command really answered. Null without one, or if the text is cut off.
 */
export function readTable(text: string, separator: string, columns?: readonly string[]): Table | null {
  const fields = text.split(separator);
  // What follows the last field is its line break, and perhaps a site's banner.
  const tail = fields.at(-1) ?? "";
  if (!LINE_BREAK.test(tail) || !tail.endsWith("\n")) return null;
  const width = fields.findIndex((field, at) => at > 0 && field.includes("\n"));
  const header = [lastLine(fields[0] ?? ""), ...fields.slice(1, width)].map((name) => name.toLowerCase());
  const names = columns?.map((name) => name.toLowerCase()) ?? header;
  if (header[0] !== "jobid" || names.length !== width) return null;

  const rowAt = rowViews(names, fields);
  const table: Table = {
    rows: [],
    damaged: 0,
    remembering: (some, read) =>
      remembering(
        fields,
        some.map((name) => names.indexOf(name)),
        read,
      ),
  };
  let isLost = false;
  for (let start = width; start < fields.length - 1; ) {
    const first = fields[start] as string;
    if (!LINE_BREAK.test(first) || !LINE_BREAK.test(fields[start + width] ?? "")) {
      if (!isLost) table.damaged++;
      isLost = true;
      start++;
      continue;
    }
    const id = lastLine(first);
    // With several clusters, each has a title and a header.
    if (id !== "JOBID" && id !== "JobID") {
      if (!isLost && id.length !== first.trim().length) table.damaged++;
      fields[start] = id;
      table.rows.push(rowAt(start));
    }
    isLost = false;
    start += width;
  }
  return table;
}

/** A field's text, unless it is one of Slurm's words for nothing. */
export function given(field: string | undefined): string | undefined {
  return field && field !== "(null)" && field !== "N/A" && field !== "n/a" ? field : undefined;
}

/** Rows look into the list of fields, since copying them into an object each was the largest cost of a poll. */
function rowViews(names: readonly string[], fields: readonly string[]): (start: number) => Row {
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

function remembering<Value>(
  fields: readonly string[],
  offsets: readonly number[],
  read: (row: Row) => Value,
) {
  let last = -1;
  let value: Value;
  return (row: Row): Value => {
    const start = (row as unknown as { [START]: number })[START];
    let isAlike = last >= 0;
    for (let at = 0; isAlike && at < offsets.length; at++) {
      const offset = offsets[at] as number;
      isAlike = fields[start + offset] === fields[last + offset];
    }
    if (!isAlike) value = read(row);
    last = start;
    return value;
  };
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf("\n") + 1);
}
