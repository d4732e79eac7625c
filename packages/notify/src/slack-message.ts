import type { Notification, NotificationSection } from "@hpc/core";
import { fit, oneLine } from "./slack-text.ts";

/** Slack's documented limits, in characters or items. */
const LIMITS = { text: 4000, header: 150, section: 3000, field: 2000, fields: 10, blocks: 50 };
/** Slack also refuses blocks that come to about 13,000 characters together, though it documents no such limit. */
const MAX_BLOCKS_LENGTH = 11_000;
const MAX_COLUMN_WIDTH = 80;
const FENCE = "```";

type Text =
  { type: "plain_text"; text: string; emoji: false } | { type: "mrkdwn"; text: string; verbatim: true };
type Block = { type: "header" | "section"; text: Text } | { type: "section"; fields: Text[] };

/** A block, and how many of the notification's lines it shows. */
interface Part {
  block: Block;
  lines: number;
}

/** The payload of an incoming webhook. What does not fit in one message is counted at its end. */
export function slackMessage({ title, sections = [] }: Notification) {
  const line = oneLine(title).trim() || "hpc";
  const header: Block = { type: "header", text: plain(line, LIMITS.header) };
  const parts = sections.flatMap(partsOf);
  const blocks: Block[] = [header];
  let length = JSON.stringify(header).length;
  for (const { block } of parts) {
    length += JSON.stringify(block).length;
    if (length > MAX_BLOCKS_LENGTH || blocks.length === LIMITS.blocks - 1) break;
    blocks.push(block);
  }
  const left = parts.slice(blocks.length - 1).reduce((sum, { lines }) => sum + lines, 0);
  if (left)
    blocks.push({ type: "section", text: plain(`… and ${left} more, too long for Slack.`, LIMITS.section) });
  return { text: fit(line, LIMITS.text), mrkdwn: false, unfurl_links: false, unfurl_media: false, blocks };
}

/** Slack refuses empty text, so an empty part makes no block. */
function partsOf({ heading, text, fields = [], table }: NotificationSection): Part[] {
  const section = (content: Text, lines = 1): Part => ({ block: { type: "section", text: content }, lines });
  const parts: Part[] = [];
  if (heading?.trim()) parts.push(section(marked(`*${fit(oneLine(heading).trim(), LIMITS.header)}*`)));
  if (text?.trim()) parts.push(section(plain(text, LIMITS.section)));
  for (let at = 0; at < fields.length; at += LIMITS.fields) {
    const some = fields
      .slice(at, at + LIMITS.fields)
      .map(({ label, value }) => plain(`${label}: ${value}`, LIMITS.field));
    parts.push({ block: { type: "section", fields: some }, lines: some.length });
  }
  const [head = "", ...rows] = table ? alignedLines([table.columns, ...table.rows]) : [];
  const fenced = (lines: string[]) => [FENCE, head, ...lines, FENCE].join("\n");
  const pages: string[][] = [];
  for (const row of rows) {
    const page = pages.at(-1);
    if (page && fenced([...page, row]).length <= LIMITS.section) page.push(row);
    else pages.push([row]);
  }
  return [...parts, ...pages.map((page) => section(marked(fenced(page)), page.length))];
}

/** Escaped, and each short enough to share a block with another. */
function alignedLines(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [at, cell] of row.entries())
      widths[at] = Math.max(widths[at] ?? 0, Math.min(cell.length, MAX_COLUMN_WIDTH));
  }
  const align = (row: string[]) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("  ");
  return cells.map((row) => fit(align(row).trimEnd(), LIMITS.section / 3));
}

function plain(text: string, limit: number): Text {
  return { type: "plain_text", text: fit(text, limit), emoji: false };
}

/** `verbatim` turns off Slack's own search for mentions and links. */
function marked(escaped: string): Text {
  return { type: "mrkdwn", text: escaped, verbatim: true };
}
