/** The token is the script's last argument: OAR keeps a job's command for good, and can search it. */
export function formatToken(token: string): string {
  return `hpc-token=${token}`;
}

export function readToken(command: string): string | null {
  return / hpc-token=([a-z0-9-]+)$/.exec(command)?.[1] ?? null;
}

export function isToken(text: string): boolean {
  return /^[a-z0-9-]+$/.test(text);
}
