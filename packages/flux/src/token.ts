/** The token ends the job's name, which `flux jobs` gives for as long as it knows the job. */
export function withToken(name: string, token: string): string {
  return `${name}@hpc-${token}`;
}

export function splitToken(text: string): { name: string; token: string | null } {
  const [, name = text, token = null] = /^(.*)@hpc-([a-z0-9-]{1,24})$/s.exec(text) ?? [];
  return { name, token };
}
