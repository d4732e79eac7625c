const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [9, 18, 12];
const [PAPER, INK] = ["#16181d", "#d8dbe2"];
const FONT = "'DejaVu Sans Mono',Menlo,Consolas,monospace";

/** @typedef {{ colour?: number, background?: number, bold?: boolean }} Style */
/** @typedef {Style & { character: string, x: number, y: number }} Cell */
/** @typedef {{ x: number, y: number, width: number, text: string }} Run */

/**
 * A picture of a screen, from what `tmux capture-pane -e` prints. Every character must be one column wide.
 * @param {string} painted
 * @param {number} columns
 * @param {string} title
 */
export function toSvg(painted, columns, title) {
  const rows = cellsOf(painted);
  const fills = grouped(
    rows.flat().filter(({ background }) => background !== undefined),
    ({ background = 0 }) => hex(background),
  ).map(([fill, cells]) => `<path fill="${fill}" d="${runsOf(cells).map(box).join("")}"/>`);
  const texts = grouped(
    rows.flat().filter(({ character }) => character !== " "),
    ({ colour, bold }) =>
      `fill="${colour === undefined ? INK : hex(colour)}"${bold ? ' font-weight="bold"' : ""}`,
  ).map(([looks, cells]) => `<g ${looks}>${runsOf(cells).map(word).join("")}</g>`);
  const [width, height] = [columns * CELL_WIDTH + 2 * MARGIN, rows.length * CELL_HEIGHT + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}">
<title>${escaped(title)}</title>
<rect width="100%" height="100%" rx="8" fill="${PAPER}"/>
<g transform="translate(${MARGIN} ${MARGIN})" font-family="${FONT}" font-size="14.95" style="font-variant-ligatures:none">
${[...fills, ...texts].join("\n")}
</g></svg>
`;
}

/**
 * @param {string} painted
 * @returns {Cell[][]}
 */
function cellsOf(painted) {
  /** @type {Style} */
  let style = {};
  const lines = painted.replace(/\n$/, "").split("\n");
  return lines.map((line, row) => {
    const cells = line.split("\x1b").flatMap((piece, at) => {
      const [, codes, text = piece] = (at > 0 && /^\[([\d;]*)m(.*)$/s.exec(piece)) || [];
      if (codes !== undefined) style = restyled(style, codes.split(";").map(Number));
      return [...text].map((character) => ({ ...style, character }));
    });
    return cells.map((cell, column) => ({ ...cell, x: column * CELL_WIDTH, y: row * CELL_HEIGHT }));
  });
}

/**
 * @param {Cell[]} cells
 * @param {(cell: Cell) => string} keyOf
 * @returns {[string, Cell[]][]}
 */
function grouped(cells, keyOf) {
  return [...new Set(cells.map(keyOf))].map((key) => [key, cells.filter((cell) => keyOf(cell) === key)]);
}

/**
 * Neighbours, joined.
 * @param {Cell[]} cells
 */
function runsOf(cells) {
  /** @type {Run[]} */
  const runs = [];
  for (const { x, y, character } of cells) {
    const last = runs.at(-1);
    if (last?.y === y && last.x + last.width === x) {
      last.width += CELL_WIDTH;
      last.text += character;
    } else runs.push({ x, y, width: CELL_WIDTH, text: character });
  }
  return runs;
}

/** @param {Run} run */
function box({ x, y, width }) {
  return `M${x} ${y}h${width}v${CELL_HEIGHT}H${x}z`;
}

/**
 * Fonts differ in width, so each word is given its place and length. Not every viewer reads a list of places.
 * @param {Run} run
 */
function word({ x, y, width, text }) {
  return `<text x="${x}" y="${y + 13}"${width > CELL_WIDTH ? ` textLength="${width}"` : ""}>${escaped(text)}</text>`;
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
