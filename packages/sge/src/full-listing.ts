import { type QueueRow, readRow } from "./qstat.ts";
import { type QueueInstance, readInstance } from "./queue-instances.ts";
import { parseXml } from "./xml.ts";

export interface FullListing {
  instances: QueueInstance[];
  /** A job that has started is listed under each of its queue instances, with the slots that it has there. */
  rows: (QueueRow & { share?: { host: string; slots: number } })[];
  warnings: string[];
}

/** Half of a listing's elements are these, which nothing reads. */
const UNUSED =
  /<resource name="(?:s_\w+|h_(?:cpu|fsize|stack|core)|np_load_\w+|load_(?:short|medium|long)|swap_\w+|virtual_(?:total|used)|qname|hostname|tmpdir|seq_no|rerun|calendar|min_cpu_interval)" type="\w[lf]">[^<]*<\/resource>/g;

/** Reads `qstat -f -xml` or `-F` record by record, so that a bad one spoils no other. Null if it is cut off. */
export function readFullListing(output: string): FullListing | null {
  const [opened, closed] = [/<job_info(\s[^<>]*[^/])?>/g, /<\/job_info>/g].map(
    (tag) => output.match(tag)?.length,
  );
  const [queues = "", waiting] = output.split(/<\/queue_info>|<queue_info\s*\/>/);
  if (!opened || opened !== closed || waiting === undefined) return null;

  const listing: FullListing = { instances: [], rows: [], warnings: [] };
  const lost = { "queue instances": 0, jobs: 0 };
  const addJob = (text: string, instance?: QueueInstance | null) => {
    const fields = parseXml(`<job_list${text}`, "job_list")?.children;
    const row = fields && readRow(fields);
    if (!row) lost.jobs++;
    else if (!instance) listing.rows.push(row);
    else {
      const slots = Number(fields.find(({ tag }) => tag === "slots")?.text) || 1;
      listing.rows.push({ ...row, queue: instance.queue, share: { host: instance.host, slots } });
    }
  };
  for (const text of queues.split("<Queue-List>").slice(1)) {
    const [head, ...jobs] = text.split("<job_list");
    const own = [head, ...jobs.map((job) => job.split("</job_list>")[1])].join("").replace(UNUSED, "");
    const element = parseXml(`<Queue-List>${own}`, "Queue-List");
    const instance = element && readInstance(element);
    if (instance) listing.instances.push(instance);
    else lost["queue instances"]++;
    for (const job of jobs) addJob(job, instance);
  }
  for (const job of waiting.split("<job_list").slice(1)) addJob(job);
  // A record whose opening tag is garbled shows only by its closing one.
  const unseen = (tag: string, seen: number) => output.split(`</${tag}>`).length - 1 - seen;
  lost.jobs = Math.max(lost.jobs, unseen("job_list", listing.rows.length));
  lost["queue instances"] = Math.max(lost["queue instances"], unseen("Queue-List", listing.instances.length));
  for (const [kind, count] of Object.entries(lost)) {
    if (count > 0) listing.warnings.push(`${count} of qstat's ${kind} cannot be read.`);
  }
  return listing;
}
