export interface Finding {
  check:
    | "config"
    | "preset"
    | "ssh"
    | "scheduler"
    | "accounting"
    | "variables"
    | "store"
    | "datasets"
    | "probe";
  /** A failure stops jobs from being submitted or followed. A warning does not. */
  level: "ok" | "warning" | "failure";
  message: string;
  /** Null when all is well. */
  remedy: string | null;
}

export function findingsOf(check: Finding["check"]) {
  return {
    ok: (message: string): Finding => ({ check, level: "ok", message, remedy: null }),
    warning: (message: string, remedy: string): Finding => ({ check, level: "warning", message, remedy }),
    failure: (message: string, remedy: string): Finding => ({ check, level: "failure", message, remedy }),
  };
}

/** For an error, whose own message says what to do. */
export const MEND = "Mend that, then run hpc doctor again.";

/** A check that throws has failed, and stops no other. */
export async function guarded(check: Finding["check"], work: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await work();
  } catch (error) {
    return [findingsOf(check).failure(messageOf(error), MEND)];
  }
}

export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim();
}
