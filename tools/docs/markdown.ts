import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const FENCE = /^```(\w*)\n(.*?)^```$/gms;

export interface Block {
  language: string;
  text: string;
}

/** Every Markdown file in a folder, by its path from the root. */
export function markdownFiles(folder = ""): string[] {
  return readdirSync(join(ROOT, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (/^(\.|node_modules$|dist$)/.test(entry.name)) return [];
    return entry.isDirectory() ? markdownFiles(path) : path.endsWith(".md") ? [path] : [];
  });
}

export function read(path: string): string {
  return readFileSync(join(ROOT, path), "utf8");
}

export function codeBlocks(page: string): Block[] {
  return [...page.matchAll(FENCE)].map(([, language = "", text = ""]) => ({ language, text }));
}

/** The page's links to files or headings that do not exist. Links to the web are not followed. */
export function brokenLinks(path: string): string[] {
  const prose = read(path)
    .replace(FENCE, "")
    .replace(/`[^`\n]*`/g, "");
  const links = [...prose.matchAll(/\]\(([^)]+)\)|\bsrc="([^"]+)"/g)].map(
    (match) => match[1] ?? match[2] ?? "",
  );
  return links.filter((link) => {
    if (/^https?:/.test(link)) return false;
    const [file, anchor] = link.split("#");
    const target = file ? join(path, "..", file) : path;
    return (
      !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchors(read(target)).includes(anchor))
    );
  });
}

/** As GitHub makes them. */
function anchors(page: string): string[] {
  return [...page.replace(FENCE, "").matchAll(/^#+ (.*)/gm)].map(([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}
