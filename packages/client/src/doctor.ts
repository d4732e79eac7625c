// `@hpc/client/doctor`: what is wrong with a set-up, and how to mend it.
export { type DoctorOptions, diagnose } from "./doctor/diagnose.ts";
export type { Finding } from "./doctor/finding.ts";
export type { ProbeOptions } from "./doctor/probe.ts";
