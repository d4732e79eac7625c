import { homedir } from "node:os";

export type Variables = Readonly<Record<string, string | undefined>>;

/** For paths on this machine. Those on a cluster are expanded there. */
export function expandHome(path: string, env: Variables): string {
  return path.replace(/^~(?=\/|$)/, () => env.HOME || homedir());
}
