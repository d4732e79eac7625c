import type { Environment } from "@hpc/core";

/**
 * The submitter's environment, kept so that a retry sent from cron or another shell runs as the first attempt
 * did. What looks like a secret is kept by name alone, and is taken from whichever process sends the attempt.
 */
export interface StoredEnvironment {
  values: Environment;
  withheld: string[];
}

const SECRET_NAME =
  /TOKEN|SECRET|PASSW|PASSPHRASE|CREDENTIAL|WEBHOOK|NOTIFY|COOKIE|JWT|(^|_)(API)?KEY($|_)|(^|_)(PASS|AUTH)$/i;
const SECRET_VALUE = /:\/\/[^/\s]*:[^/\s]*@|:\/\/hooks\.|\/webhooks?\/|-----BEGIN /;

/** `known` names the variables that are secrets whatever they look like. */
export function storeEnvironment(env: Environment, known: readonly string[] = []): StoredEnvironment {
  const entries = Object.entries(env);
  // TOKENIZERS_PARALLELISM and its kind are settings.
  const isSecret = ([name, value]: [string, string]) =>
    known.includes(name) || SECRET_NAME.test(name.replace(/TOKENI[SZ]/gi, "")) || SECRET_VALUE.test(value);
  return {
    values: Object.fromEntries(entries.filter((entry) => !isSecret(entry))),
    withheld: entries.filter(isSecret).map(([name]) => name),
  };
}

export function restoreEnvironment(stored: StoredEnvironment, present: Environment) {
  const secrets = stored.withheld.flatMap((name) => (name in present ? [[name, present[name]]] : []));
  const env: Environment = { ...stored.values, ...Object.fromEntries(secrets) };
  return { env, missing: stored.withheld.filter((name) => !(name in present)) };
}
