/** Well above the largest cluster, so that only garbled text reaches it. */
const MAX_HOSTS = 200_000;

/** Expands `a,n[1-3,07],r[1-2]n[1-4]`. Null if it is no such list. */
export function expandHosts(list: string): string[] | null {
  if (/^[\w.-]+$/.test(list)) return [list];
  const hosts: string[] = [];
  let read = 0;
  for (const [whole, pattern = ""] of list.matchAll(/((?:[\w.-]|\[[\d,-]+\])+),?/gy)) {
    let names = [""];
    for (const [at, part] of pattern.split(/[[\]]/).entries()) {
      const endings = at % 2 ? expandNumbers(part, (MAX_HOSTS - hosts.length) / names.length) : [part];
      if (!endings) return null;
      names = names.flatMap((name) => endings.map((ending) => name + ending));
    }
    for (const name of names) hosts.push(name);
    read += whole.length;
  }
  return list && read === list.length ? hosts : null;
}

function expandNumbers(ranges: string, room: number): string[] | null {
  const numbers: string[] = [];
  for (const range of ranges.split(",")) {
    const [, first, last = first] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(range) ?? [];
    const count = Number(last) - Number(first) + 1;
    if (!first || count < 1 || numbers.length + count > room) return null;
    for (let at = 0; at < count; at++) numbers.push(String(Number(first) + at).padStart(first.length, "0"));
  }
  return numbers;
}
