import { XMLParser, XMLValidator } from "fast-xml-parser";

export interface Element {
  tag: string;
  attributes: Readonly<Record<string, string>>;
  text: string;
  children: Element[];
}

type Parsed = Record<string, unknown>;

const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** The element `root` in a command's output, whatever a site prints around it. Null if it is cut off or garbled. */
export function parseXml(output: string, root: string): Element | null {
  const [start, end] = [output.indexOf(`<${root}`), output.lastIndexOf(`</${root}>`)];
  if (start < 0 || end < start) return null;
  const xml = `${output.slice(start, end)}</${root}>`;
  if (XMLValidator.validate(xml) !== true) return null;
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "",
    parseTagValue: false,
    // The parser caps the number of entities, which a long queue would pass.
    processEntities: false,
  });
  try {
    return toElements(parser.parse(xml))[0] ?? null;
  } catch {
    return null;
  }
}

/** Every element with this tag, at any depth. Versions differ in how they wrap the items of a list. */
export function findAll(elements: readonly Element[], tag: string): Element[] {
  return elements.flatMap((element) => (element.tag === tag ? element : findAll(element.children, tag)));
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

function toElements(nodes: readonly Parsed[]): Element[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ":@");
    const content = tag && node[tag];
    if (!tag || !Array.isArray(content)) return [];
    const text = decode(content.map((child: Parsed) => child["#text"] ?? "").join(""));
    return {
      tag,
      attributes: (node[":@"] ?? {}) as Element["attributes"],
      text,
      children: toElements(content),
    };
  });
}

/** Son of Grid Engine writes `<` as `%lt;`. */
function decode(text: string): string {
  return text.replace(/&(lt|gt|amp|quot|apos);|%lt;/g, (_, name = "lt") => ENTITIES[name] as string);
}
