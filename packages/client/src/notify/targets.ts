import { type Environment, fields, type TerminalState } from "@hpc/core";
import * as z from "zod";
import { digest } from "../digest.ts";
import { hideUrl, parseAddress, resolveAddress, withoutNotifier } from "./address.ts";

const ENDS = ["SUCCEEDED", "FAILED", "TIMED_OUT", "CANCELLED", "LOST"] as const;

/** A target as folders keep it. `reference` is a variable, a place in a config, or the digest of a URL. */
export interface Route {
  reference: string;
  on: readonly TerminalState[];
}

/** A target, with its address where this process has been given that. */
export interface Target extends Route {
  url?: string;
}

/** Where in a config a URL is written. */
export type ConfigPlace = [path: string, profile: string, position: number];

const IN_CONFIG = "config:";
const IN_PROGRAM = "program:";

/** One target or a list of them, each an address alone or with the ends that it hears of. */
export function targetsSchema() {
  const { choice, list, object, text } = fields;
  const target = object({
    url: text((url) => parseAddress(url) && url.trim()),
    on: list(choice(ENDS)).default(ENDS),
  });
  return list(z.preprocess((value) => (typeof value === "string" ? { url: value } : value), target));
}

/** What stands for an address in folders. A variable's name is no secret, and stands for itself. */
export function referenceTo(url: string, place?: ConfigPlace): string {
  if ("variable" in parseAddress(url)) return url;
  return place ? IN_CONFIG + JSON.stringify(place) : IN_PROGRAM + digest(url);
}

/** Null when only the program that submitted the job knows it. */
export function followReference(reference: string): string | ConfigPlace | null {
  if (reference.startsWith(IN_CONFIG)) return JSON.parse(reference.slice(IN_CONFIG.length));
  return reference.startsWith(IN_PROGRAM) ? null : reference;
}

/** The targets that hear of anything, without their secrets. */
export function routesOf(targets: readonly Target[]): Route[] {
  return targets.filter(({ on }) => on.length).map(({ reference, on }) => ({ reference, on }));
}

/** The URLs of these targets that are at hand, as written and as parsed. */
function secretsOf(targets: readonly Target[], env: Environment): { text: string; url: URL }[] {
  return targets.flatMap(({ url, reference }) => {
    try {
      const address = parseAddress(url ?? reference);
      const written = "variable" in address ? env[address.variable] : url;
      return { text: withoutNotifier(written ?? ""), url: resolveAddress(url ?? reference, env).url };
    } catch {
      return [];
    }
  });
}

/** The names of the variables that hold a target's URL, whatever they are called. */
export function secretVariables(targets: readonly Target[], env: Environment): string[] {
  const secrets = secretsOf(targets, env).flatMap(({ text, url }) => [text, url.href]);
  return secrets.length
    ? Object.keys(env).filter((name) => secrets.some((each) => env[name]?.includes(each)))
    : [];
}

export function hideSecrets(text: string, targets: readonly Target[], env: Environment): string {
  return secretsOf(targets, env).reduce(
    (hidden, secret) => hideUrl(hidden.replaceAll(secret.text, "***"), secret.url),
    text,
  );
}
