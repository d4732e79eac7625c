import type { JobInput, JobSpec } from "@hpc/core";

/** OAR takes signals by number. These are Linux's. */
export const SIGNAL_NUMBERS: Readonly<Record<string, number>> = {
  HUP: 1,
  INT: 2,
  QUIT: 3,
  ABRT: 6,
  USR1: 10,
  USR2: 12,
  ALRM: 14,
  TERM: 15,
  URG: 23,
  XCPU: 24,
};

const MAIL_TAGS = { BEGIN: "RUNNING", END: "END", FAIL: "ERROR" } as const;
const MAIL_EVENTS = Object.keys(MAIL_TAGS) as (keyof typeof MAIL_TAGS)[];

/** The value of `--notify`. */
export function formatMail(mail: JobSpec["mail"]): { value?: string; warning?: string } {
  const events = mail?.on ?? ["END", "FAIL"];
  if (!mail || events.length === 0 || events.includes("NONE")) return {};
  if (!mail.user) return { warning: "mail: OAR has no default address, so it sends nothing. Set mail.user." };
  if (events.includes("ALL")) return { value: `mail:${mail.user}` };
  const tags = [...new Set(events)].flatMap((event) => MAIL_TAGS[event as keyof typeof MAIL_TAGS] ?? []);
  return {
    ...(tags.length > 0 && { value: `[${tags.join(",")}]mail:${mail.user}` }),
    ...(events.includes("REQUEUE") && { warning: "mail: OAR has no message for REQUEUE." }),
  };
}

export function readMail(value: string): JobInput | null {
  const [, tags, user] = /^(?:\[([^\]]+)\]\s*)?mail\s*:\s*(.+)$/.exec(value) ?? [];
  if (!user) return null;
  if (!tags) return { mail: { user, on: ["ALL"] } };
  const on = tags
    .split(",")
    .map((tag) => MAIL_EVENTS.find((event) => MAIL_TAGS[event] === tag.trim().toUpperCase()));
  return on.every((event) => event !== undefined) ? { mail: { user, on } } : null;
}
