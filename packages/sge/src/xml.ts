// qstat writes only elements, attributes and text. An XML library reads a large cluster's several times slower.

export interface Element {
  tag: string;
  attributes: Readonly<Record<string, string>>;
  text: string;
  children: Element[];
}

/** Text, and the tag that follows it. */
const PIECE = /([^<]*)<(\/?)([A-Za-z_][\w:.-]*)((?:\s+[\w:.-]+=(?:"[^"<]*"|'[^'<]*'))*)\s*(\/?)>/y;
const ATTRIBUTE = /([\w:.-]+)=(?:"([^"]*)"|'([^']*)')/g;
const MAX_DEPTH = 100;

const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** The element `root` in a command's output, whatever a site prints around it. Null if it is cut off or garbled. */
export function parseXml(output: string, root: string): Element | null {
  const start = output.indexOf(`<${root}`);
  const open: Element[] = [];
  PIECE.lastIndex = start;
  for (
    let piece = start >= 0 && PIECE.exec(output);
    piece && open.length < MAX_DEPTH;
    piece = PIECE.exec(output)
  ) {
    const [, text = "", isClosing, tag = "", attributes, isEmpty] = piece;
    const parent = open.at(-1);
    if (!isClosing) {
      const element = { tag, attributes: readAttributes(attributes), text: "", children: [] };
      parent?.children.push(element);
      if (!isEmpty) open.push(element);
      continue;
    }
    if (parent?.tag !== tag) return null;
    if (parent.children.length === 0) parent.text = decode(text.trim());
    open.pop();
    if (open.length === 0) return tag === root ? parent : null;
  }
  return null;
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

function readAttributes(text = ""): Element["attributes"] {
  const attributes: Record<string, string> = {};
  for (const [, name = "", double, single = ""] of text ? text.matchAll(ATTRIBUTE) : [])
    attributes[name] = double ?? single;
  return attributes;
}

/** Son of Grid Engine writes `<` as `%lt;`. */
function decode(text: string): string {
  return text.replace(/&(lt|gt|amp|quot|apos);|%lt;/g, (_, name = "lt") => ENTITIES[name] as string);
}
