import { isAlias, isMap, isScalar, LineCounter, type ParsedNode, type YAMLMap } from "yaml";
import { SpecError } from "../errors.ts";
import { composeDocuments } from "./compose.ts";
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { explainSyntax, findPasteFault } from "./syntax.ts";

/** What a file says and on which lines, with aliases and merge keys resolved. */
export type Tree =
  | { kind: "text"; line: number; text: string; quoted: boolean }
  | { kind: "list"; line: number; items: Tree[]; inBrackets: boolean }
  | { kind: "map"; line: number; entries: Map<string, { line: number; value: Tree }> };

interface Walk {
  anchors: Map<string, Tree>;
  merged: number;
  lineAt(offset: number): number;
  refuse(line: number, problem: string): SpecError;
}

/** Null for a file that holds nothing but comments. */
export function parseTree(text: string, fileName: string): Tree | null {
  const lineCounter = new LineCounter();
  const walk: Walk = {
    anchors: new Map(),
    merged: 0,
    lineAt: (offset) => lineCounter.linePos(offset).line,
    refuse: (line, problem) => new SpecError(problem, { place: `${fileName}:${line}` }),
  };
  const documents = composeDocuments(text, lineCounter, (offset, problem) =>
    walk.refuse(walk.lineAt(offset), problem),
  );
  const [error] = documents.flatMap((document) => document.errors);
  if (error) {
    const { line, problem } = explainSyntax(error, text.split("\n"), walk.lineAt(error.pos[0]));
    throw walk.refuse(line, problem);
  }
  const [first, second] = documents.flatMap(({ contents }) =>
    !contents || (isScalar(contents) && contents.source === "") ? [] : [contents],
  );
  if (second) {
    const problem = "a second document starts here, after ---. Put each in a file of its own.";
    throw walk.refuse(walk.lineAt(second.range[0]), problem);
  }
  return first ? convert(first, 0, walk) : null;
}

function convert(node: ParsedNode, depth: number, walk: Walk): Tree {
  const line = walk.lineAt(node.range[0]);
  if (depth > MAX_DEPTH) throw walk.refuse(line, TOO_DEEP);
  if (isAlias(node)) {
    const target = walk.anchors.get(node.source);
    if (target) return target;
    throw walk.refuse(line, `*${node.source} names no anchor above it. If it is text, put it in quotes.`);
  }
  if (node.tag && !/^tag:yaml\.org,2002:(str|int|float|bool|map|seq)$/.test(node.tag)) {
    throw walk.refuse(line, "YAML takes a value that starts with ! for a tag. Put the value in quotes.");
  }
  let tree: Tree;
  if (isScalar(node)) {
    const quoted = node.type !== "PLAIN" || Boolean(node.tag?.endsWith(":str"));
    const fault = quoted ? null : findPasteFault(node.source);
    if (fault) throw walk.refuse(line, fault);
    tree = { kind: "text", line, text: node.source, quoted };
  } else if (isMap(node)) {
    tree = { kind: "map", line, entries: convertEntries(node, depth + 1, walk) };
  } else {
    const items = node.items.map((item) => convert(item, depth + 1, walk));
    tree = { kind: "list", line, items, inBrackets: Boolean(node.flow) };
  }
  if (node.anchor) walk.anchors.set(node.anchor, tree);
  return tree;
}

function convertEntries(map: YAMLMap.Parsed, depth: number, walk: Walk) {
  const entries = new Map<string, { line: number; value: Tree }>();
  const bases: Tree[] = [];
  for (const pair of map.items) {
    const key = convert(pair.key, depth, walk);
    const { line } = key;
    if (key.kind !== "text") {
      throw walk.refuse(
        line,
        "a key must be text. If this is a template, fill in its {{ }}; else use quotes.",
      );
    }
    const value: Tree = pair.value
      ? convert(pair.value, depth, walk)
      : { kind: "text", line, text: "", quoted: false };
    const earlier = entries.get(key.text);
    if (earlier) throw walk.refuse(line, `${key.text}: was already given on line ${earlier.line}. Keep one.`);
    if (key.text === "<<" && !key.quoted) bases.push(...(value.kind === "list" ? value.items : [value]));
    else entries.set(key.text, { line, value });
  }
  for (const base of bases) {
    if (base.kind !== "map")
      throw walk.refuse(base.line, "only maps can be merged. Write it like <<: *name.");
    walk.merged += base.entries.size;
    if (walk.merged > MAX_VALUES) throw walk.refuse(base.line, TOO_MANY);
    for (const [key, entry] of base.entries) if (!entries.has(key)) entries.set(key, entry);
  }
  return entries;
}
