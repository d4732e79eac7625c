import type { JobSettings } from "@hpc/core";
import { type Option, toOptions } from "./bsub-options.ts";

export function mailOptions({ mail }: JobSettings): Option[] {
  if (!mail) return [];
  const has = (event: string) =>
    (mail.on ?? ["END", "FAIL"]).some((each) => each === event || each === "ALL");
  return toOptions({ u: mail.user, B: has("BEGIN"), N: has("END"), Ne: has("FAIL") && !has("END") });
}

export function readMail(options: readonly Option[]): JobSettings["mail"] {
  const find = (name: string) => options.find((each) => each.name === name);
  const on = [
    ...(find("B") ? (["BEGIN"] as const) : []),
    ...(find("N") ? (["END"] as const) : []),
    ...(find("N") || find("Ne") ? (["FAIL"] as const) : []),
  ];
  return { user: find("u")?.value, on: on.length > 0 ? on : ["NONE"] };
}
