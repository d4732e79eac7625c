import { type JobId, parseJobId } from "./job-id.ts";

/** One job as qstat lists it. Resources are flattened, as in `Resource_List.mem`. */
export interface JobRecord {
  id: JobId;
  attributes: ReadonlyMap<string, string>;
}

export interface Listing {
  records: JobRecord[];
  /** How many records have no id or no state. */
  malformed: number;
  /** The last record lacks its end. */
  isCutOff: boolean;
}

const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** Reads `qstat -f`. Its JSON form is invalid after many ordinary values, and changes others. */
export function parseFull(output: string): Listing {
  const blocks = output.split(/(?:^|(?<=\n))Job Id: */).slice(1);
  const records = blocks.flatMap((block) => toRecord(/^\S*/.exec(block)?.[0], readAttributes(block)));
  const isCutOff = blocks.length > 0 && !/\n\r?\n/.test(blocks.at(-1) ?? "");
  return { records, malformed: blocks.length - records.length, isCutOff };
}

/** The lines under a heading. A long value is wrapped with a tab, and some hold raw line breaks. */
export function readAttributes(block: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, name = "", value = ""] of block
    .replace(/\r?\n\t/g, "")
    .matchAll(/^ {4}([\w.-]+) = (.*)$/gm)) {
    if (!attributes.has(name)) attributes.set(name, value);
  }
  return attributes;
}

/**
 * Reads Torque's `qstat -x`. That is one document for each id, and names of variables and stray bytes make it
 * ill-formed, so an XML parser would lose every job for the fault of one.
 */
export function parseXml(output: string): Listing {
  const bodies = output.split("<Job>").slice(1);
  const records = bodies.flatMap((body) => {
    // Where one job runs into the next, the state may be either's.
    if (!body.includes("</Job>") || body.split("<job_state>").length > 2) return [];
    const attributes = new Map(readElements(body));
    return toRecord(attributes.get("Job_Id"), attributes);
  });
  const opened = Math.max(output.lastIndexOf("<?xml"), output.lastIndexOf("<Data>"));
  return {
    records,
    malformed: bodies.length - records.length,
    isCutOff: opened > output.lastIndexOf("</Data>"),
  };
}

function readElements(xml: string, prefix = ""): [string, string][] {
  return [...xml.matchAll(/<([\w.-]+)>(.*?)<\/\1>/gs)].flatMap(([, name, body = ""]): [string, string][] => {
    if (!prefix && /^\s*</.test(body)) return readElements(body, `${name}.`);
    return [
      [prefix + name, body.replace(/&(lt|gt|amp|quot|apos);/g, (_, key: string) => ENTITIES[key] ?? "")],
    ];
  });
}

function toRecord(text: string | undefined, attributes: Map<string, string>): JobRecord[] {
  const id = parseJobId(text ?? "");
  return id && attributes.get("job_state") ? [{ id, attributes }] : [];
}
