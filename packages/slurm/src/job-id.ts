/** `123`, the array task `123_4`, or the component `123+1` of a heterogeneous job. */
export interface JobId {
  job: string;
  task?: number;
  component?: number;
}

/** Slurm's commands cut a larger number down to 32 bits, which would name some other job. */
const MAX_ID = 0xffff_fffd;

export function parseJobId(text: string): JobId | null {
  const [, job, task, component] = /^([1-9]\d{0,9})(?:_(\d{1,9})|\+(\d{1,4}))?$/.exec(text) ?? [];
  if (!job || Number(job) > MAX_ID) return null;
  return { job, ...(task && { task: Number(task) }), ...(component && { component: Number(component) }) };
}
