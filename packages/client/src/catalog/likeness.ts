import { digest } from "../digest.ts";
import type { StoredSpec, Target } from "../folder/record.ts";

/** The same for runs of one job: on one cluster, they have the name that the user gave, or else the same command. */
export function likenessOf(
  { scheduler, host }: Target,
  { name, cmd, shell, script, args }: StoredSpec,
): string {
  return digest(JSON.stringify([scheduler, host, name ?? [cmd, shell, script, args]]));
}
