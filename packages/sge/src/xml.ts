import { SaxesParser } from "saxes";

export interface Element {
  tag: string;
  attributes: Readonly<Record<string, string>>;
  text: string;
  children: Element[];
}

const MAX_DEPTH = 100;

/** Users' text reaches the output with characters that XML forbids, and not always escaped. */
const TOLERATED = /disallowed character\.|disallowed in char data/;
const BARE_AMPERSAND = /&(?!(?:lt|gt|amp|quot|apos);)/g;

/** The element `root` in a command's output, whatever a site prints around it. Null if it is cut off or garbled. */
export function parseXml(output: string, root: string): Element | null {
  const start = output.indexOf(`<${root}`);
  if (start < 0) return null;
  const parser = new SaxesParser({ position: false, fragment: true, xmlns: false });
  const open: Element[] = [];
  let first: { element: Element; end: number } | undefined;
  let faultAt = Number.POSITIVE_INFINITY;
  const fault = () => {
    faultAt = Math.min(faultAt, parser.position);
  };
  parser.on("error", ({ message }) => TOLERATED.test(message) || fault());
  parser.on("opentag", ({ name, attributes }) => {
    const element = { tag: name, attributes, text: "", children: [] };
    open.at(-1)?.children.push(element);
    if (open.push(element) >= MAX_DEPTH) fault();
  });
  parser.on("text", (text) => {
    const element = open.at(-1);
    // Son of Grid Engine writes `<` as `%lt;`.
    if (element?.children.length === 0) element.text = text.trim().replaceAll("%lt;", "<");
  });
  parser.on("closetag", () => {
    const element = open.pop();
    if (element && open.length === 0) first ??= { element, end: parser.position };
  });
  parser.write(output.slice(start).replace(BARE_AMPERSAND, "&amp;"));
  return first?.element.tag === root && first.end < faultAt ? first.element : null;
}

/** Every element with this tag, at any depth. Versions differ in how they wrap the items of a list. */
export function findAll(elements: readonly Element[], tag: string, found: Element[] = []): Element[] {
  for (const element of elements) {
    if (element.tag === tag) found.push(element);
    else findAll(element.children, tag, found);
  }
  return found;
}

export function textOf(elements: readonly Element[], tag: string): string | undefined {
  return findAll(elements, tag)[0]?.text || undefined;
}

/** The fields of each item of a list, whether the items have an element of their own or just follow one another. */
export function itemsOf(list: readonly Element[], key: string): Element[][] {
  if (!list.some(({ tag }) => tag === key)) return list.flatMap(({ children }) => itemsOf(children, key));
  const items: Element[][] = [];
  for (const field of list) {
    if (field.tag === list[0]?.tag) items.push([]);
    items.at(-1)?.push(field);
  }
  return items;
}
