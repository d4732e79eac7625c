// Pictures of the built monitor, for the README and the manual: node tools/pictures/make.mjs
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../tasks/workspace.mjs";
import { toSvg } from "./svg.mjs";
import { openTerminal } from "./tmux.mjs";

const WIDTH = 120;

/** Each is taken once the screen shows `ready`. */
const PICTURES = [
  { view: "jobs", height: 34, keys: [], ready: /jupyter[\s\S]*images\/s/ },
  {
    view: "nodes",
    height: 34,
    keys: ["f", "cn0,gpu0,mem", "Enter"],
    ready: /only cn0,gpu0,mem[\s\S]*q quit/,
  },
  { view: "map", height: 44, keys: [], ready: /Climate/ },
];

const images = join(ROOT, "docs/images");
mkdirSync(images, { recursive: true });
for (const { view, height, keys, ready } of PICTURES) {
  const folder = mkdtempSync(join(tmpdir(), "hpc-pictures-"));
  const env = { PATH: process.env.PATH, HPC_HOME: folder, HPC_CONFIG: join(folder, "config.yaml") };
  const command = [process.execPath, join(ROOT, "apps/cli/dist/hpc-monitor.js"), "--demo", "--view", view];
  const terminal = openTerminal(command, { folder, width: WIDTH, height, env });
  try {
    await terminal.shows(/invented/);
    if (keys.length) terminal.press(...keys);
    await terminal.shows(ready);
    const path = join(images, `monitor-${view}.svg`);
    writeFileSync(path, toSvg(terminal.painted(), WIDTH, `The ${view} view of hpc monitor`));
    console.log(path);
  } finally {
    terminal.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
