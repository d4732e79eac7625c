const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [8.4, 17, 12];
const [PAPER, INK] = ["#16181d", "#d8dbe2"];
const FONT = "'DejaVu Sans Mono',Menlo,Consolas,monospace";

/** @typedef {{ colour?: number, background?: number, bold?: boolean }} Style */

/**
 * A picture of a screen, from what `tmux capture-pane -e` prints. Every character must be one column wide.
 * @param {string} painted
 * @param {number} columns
 */
export function toSvg(painted, columns) {
  const rows = painted.replace(/\n$/, "").split("\n");
  const [fills, texts] = /** @type {[string[], string[]]} */ ([[], []]);
  /** @type {Style} */
  let style = {};
  for (const [row, line] of rows.entries()) {
    let column = 0;
    for (const piece of line.split("\x1b")) {
      const [, codes, text = ""] = /^(?:\[([\d;]*)m)?(.*)$/s.exec(piece) ?? [];
      if (codes !== undefined) style = restyled(style, codes.split(";").map(Number));
      const y = row * CELL_HEIGHT;
      if (text && style.background !== undefined) {
        const box = `x="${x(column)}" y="${y}" width="${x(text.length)}" height="${CELL_HEIGHT}"`;
        fills.push(`<rect ${box} fill="${hex(style.background)}"/>`);
      }
      const looks = `${style.colour === undefined ? "" : ` fill="${hex(style.colour)}"`}${style.bold ? ' class="b"' : ""}`;
      // Fonts differ in width, so each run is stretched to its cells.
      for (const { 0: run, index } of text.matchAll(/\S+(?: \S+)*/g)) {
        const length = run.length > 1 ? ` textLength="${x(run.length)}"` : "";
        texts.push(`<text x="${x(column + index)}" y="${y + 13}"${length}${looks}>${escaped(run)}</text>`);
      }
      column += text.length;
    }
  }
  const [width, height] = [x(columns) + 2 * MARGIN, rows.length * CELL_HEIGHT + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}">
<style>.b{font-weight:bold}</style><rect width="100%" height="100%" rx="8" fill="${PAPER}"/>
<g transform="translate(${MARGIN} ${MARGIN})" font-family="${FONT}" font-size="14" fill="${INK}">
<g shape-rendering="crispEdges">${fills.join("")}</g>
${texts.join("")}
</g></svg>
`;
}

/** @param {number} columns */
function x(columns) {
  return Number((columns * CELL_WIDTH).toFixed(1));
}

/**
 * @param {Style} before
 * @param {number[]} codes
 */
function restyled(before, codes) {
  let style = { ...before };
  for (let at = 0; at < codes.length; at++) {
    const code = codes[at];
    if (code === 0) style = {};
    if (code === 1 || code === 22) style.bold = code === 1;
    if (code === 39 || code === 49) style[code === 39 ? "colour" : "background"] = undefined;
    if (code !== 38 && code !== 48) continue;
    at += 2;
    style[code === 38 ? "colour" : "background"] = codes[at];
  }
  return style;
}

/** @param {number} colour One of the terminal's 256. */
function hex(colour) {
  const cube = [36, 6, 1]
    .map((place) => Math.floor((colour - 16) / place) % 6)
    .map((level) => level && 55 + 40 * level);
  const named = [1, 2, 4].map((bit) => (colour & bit ? 205 : 0) + (colour & 8 ? 50 : 0));
  const levels = colour < 16 ? named : colour < 232 ? cube : new Array(3).fill(8 + 10 * (colour - 232));
  return `#${levels.map((level) => level.toString(16).padStart(2, "0")).join("")}`;
}

/** @param {string} text */
function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
