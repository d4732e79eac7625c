export interface JobId {
  job: string;
  /** The number of a bulk job's sub-job, as in `123[4]`. */
  task?: number;
  /** The number of a step job's sub-job, as in `123_4`. */
  step?: number;
}

export function parseJobId(text: string): JobId | null {
  const [, job, task, step] = /^(\d{1,10})(?:\[(\d{1,6})\]|_(\d{1,5}))?$/.exec(text) ?? [];
  if (!job) return null;
  return { job, ...(task && { task: Number(task) }), ...(step && { step: Number(step) }) };
}
