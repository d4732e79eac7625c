import { type JobSpec, type NativeDependency, SpecError } from "@hpc/core";
import { jobName } from "@hpc/core/script";
import { formatAddress } from "./job-id.ts";
import type { Flavour, PbsOptions } from "./options.ts";
import { option, type QsubOption } from "./words.ts";

/** PBS Pro takes 236 characters. Torque takes 256, and adds a task's index. */
const NAME_LENGTH = 230;
const PRIORITIES = { least: -1024, most: 1023 };

/** PBS Pro runs a job in a reservation by way of the reservation's queue. */
export const RESERVATION_QUEUE = /^[RSM]\d+$/;

const CONDITIONS = { success: "afterok", failure: "afternotok", started: "after", any: "afterany" } as const;

/** `a` is mail on an abort by the scheduler, the nearest that both families have to FAIL. */
export const MAIL_POINTS = { FAIL: "a", BEGIN: "b", END: "e" } as const;

/** The options for the keys that mean the same in a stand-alone script and a managed one, but for its size. */
export function requestOptions(spec: JobSpec, flavour: Flavour, hasOwnMail: boolean): QsubOption[] {
  const isTorque = flavour === "torque";
  const values = {
    "-q": isTorque ? queue(spec) : (reservationQueue(spec) ?? queue(spec)),
    "-A": checked(spec, "account"),
    "-p": priority(spec),
    "-l walltime": spec.time?.toClock(),
    "-l qos": isTorque ? checked(spec, "qos", /^[\w.-]+$/) : undefined,
    "-l advres": isTorque ? checked(spec, "reservation", /^[\w.-]+$/) : undefined,
    "-M": spec.mail?.user && checkText(spec.mail.user, ["mail", "user"], /^[!-~]+$/),
    "-m": spec.mail && !hasOwnMail ? mailPoints(spec.mail.on) : undefined,
  };
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : option(name, value)));
}

export function requestWarnings(spec: JobSpec, flavour: Flavour): string[] {
  const events: readonly string[] = spec.mail?.on ?? [];
  return [
    spec.signal &&
      "signal: PBS sends no warning before the time limit. At the limit it sends TERM, and KILL seconds later.",
    spec.qos &&
      flavour === "pro" &&
      "qos: PBS Pro has none. Use the queue that the site offers in its place.",
    events.includes("REQUEUE") && "mail: PBS sends none for a requeue.",
  ].filter((warning) => typeof warning === "string");
}

export function safeName(spec: JobSpec, { nameLength = NAME_LENGTH }: PbsOptions): string {
  return jobName(spec)
    .replace(/[^\w+.-]/gu, "_")
    .slice(0, nameLength);
}

export function dependOptions(
  spec: JobSpec,
  dependencies: readonly NativeDependency[],
  flavour: Flavour,
): QsubOption[] {
  const lists = new Map<string, string[]>();
  for (const dependency of dependencies) {
    const id = formatAddress(dependency);
    const word = CONDITIONS[dependency.condition];
    const type =
      flavour === "torque" && id.includes("[]") ? `${word === "after" ? "afterstart" : word}array` : word;
    lists.set(type, [...(lists.get(type) ?? []), id]);
  }
  const raw = checked(spec, "dependency", /^[a-z]+(:[\w.@[\]-]+)+(,[a-z]+(:[\w.@[\]-]+)+)*$/);
  const all = [...[...lists].map(([type, ids]) => [type, ...ids].join(":")), ...(raw ? [raw] : [])];
  return all.length ? [option("-W depend", all.join(","))] : [];
}

function queue(spec: JobSpec): string | undefined {
  return checked(spec, "partition", /^[\w.@:-]+$/);
}

function reservationQueue({ reservation, partition }: JobSpec): string | undefined {
  if (reservation === undefined) return undefined;
  const name = reservation.replace(/^(\w+)\.[\w.-]+$/, "$1");
  const refuse = (problem: string) => new SpecError(problem, { path: ["reservation"] });
  if (!RESERVATION_QUEUE.test(name))
    throw refuse(
      `${JSON.stringify(reservation)} is not a reservation's id. Give one like R123, from pbs_rstat.`,
    );
  if (partition !== undefined && partition !== name)
    throw refuse(
      "is a queue of its own in PBS Pro, so the job cannot also have a partition. Keep one of them.",
    );
  return name;
}

function priority({ priority }: JobSpec): number | undefined {
  const { least, most } = PRIORITIES;
  if (priority === undefined || (priority >= least && priority <= most)) return priority;
  throw new SpecError(`${priority} is off PBS's scale. Give one from ${least} to ${most}.`, {
    path: ["priority"],
  });
}

function mailPoints(events: readonly string[] = ["END", "FAIL"]): string {
  const points = Object.entries(MAIL_POINTS).filter(
    ([event]) => events.includes(event) || events.includes("ALL"),
  );
  return points.map(([, letter]) => letter).join("") || "n";
}

function checked(
  spec: JobSpec,
  key: "account" | "partition" | "qos" | "reservation" | "dependency",
  form = /^[ -~]+$/,
): string | undefined {
  return spec[key] && checkText(spec[key], [key], form);
}

function checkText(text: string, path: string[], form: RegExp): string {
  if (form.test(text)) return text;
  const remedy = path[0] === "dependency" ? "Write it like afterok:12.server." : "Check its spelling.";
  throw new SpecError(`${JSON.stringify(text)} is not in a form that qsub takes. ${remedy}`, { path });
}
