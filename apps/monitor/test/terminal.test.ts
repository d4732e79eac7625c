import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createScratch, untilExists } from "../../cli/test/harness.ts";
import { openShell, RESTORED } from "./terminal.ts";

const SLOW_MS = 400_000;

test(
  "keys, resizing, an edit of the config, Ctrl-Z, quitting and a crash",
  async () => {
    const hpc = createScratch();
    const edit = (text) => renameSync(hpc.write("draft", text), hpc.config);
    const shell = openShell(hpc);
    shell.monitor("--demo");
    await shell.shows(/\[1 Jobs\].*DEMO.*▌k3v9x2ab.*images\/s/s);
    expect(shell.painted()).toContain("38;5;");
    shell.press("/", "sweep", "Enter", "c");
    await shell.shows(/Cancel \d+ tasks of job p7m2c4de \(sweep-lr\)\?/);
    shell.press("y");
    await shell.shows(/sweep-lr +- cancelled/);
    shell.press("3", "?");
    await shell.shows(/transpose the matrix/);
    shell.press("Escape");
    await shell.shows(/1-50\/100/);
    shell.tmux("resize-window", "-x", "130", "-y", "45");
    await shell.shows(/gpu─+┐mem.*Climate modelling/s);

    edit("monitor: { rename: [{ match: 'gpu*', to: 'acc$1' }] }");
    await shell.shows(/acc─+┐cn/);
    edit("monitor: { renam: 1 }");
    await shell.shows(/acc─+┐cn.*config.yaml:1: monitor.renam/s);

    shell.press("C-z");
    expect(await shell.leftovers()).toBe(`148 ${RESTORED}`);
    shell.type("fg");
    await shell.shows(/\[3 Map\]/);
    shell.press("q");
    expect(await shell.leftovers()).toBe(`0 ${RESTORED}`);

    edit("");
    hpc.write(
      "crash.cjs",
      `process.stdin.on("keypress", () => setImmediate(() => { throw new Error("staged"); }));`,
    );
    shell.type('"$NODE" -r ./crash.cjs "$MONITOR" --demo');
    await shell.shows(/\[1 Jobs\]/);
    shell.press("x");
    await shell.shows(/staged/);
    expect(await shell.leftovers()).toMatch(new RegExp(`^[1-9]\\d* ${RESTORED}$`));
  },
  SLOW_MS,
);

test(
  "an array's hostile name and live log stay text, a kill spares the job, and the replay brings it back",
  async () => {
    const hpc = createScratch();
    const gate = join(hpc.folder, "gate");
    const script = `printf '\\033]0;owned\\a\\033[?1049l日本\\bfirst\\n'; ${untilExists(gate)}; echo second; ${untilExists(`${gate}2`)}`;
    const id = await hpc.submit(["--name", "名前\u202e", "--array", "1", "--shell", script]);
    const shell = openShell(hpc, { NO_COLOR: "1" });
    shell.type(`sh -c 'echo $$ >pid; exec "$NODE" "$MONITOR" ${id.slice(0, 6)}'`);
    await shell.shows(/名前\\u202e +● running.*日本\\u0008first/s);
    expect(shell.painted()).not.toMatch(/[34]8;5;/);
    expect(shell.tmux("display", "-p", "#{alternate_on} #{pane_title}")).toMatch(/^1 (?!owned)/);
    shell.press("Right");
    await shell.shows(/└ task 1 +● running/);
    shell.press("Down");
    await shell.shows(/─ task 1 .*first/s);
    hpc.write("gate", "");
    await shell.shows(/^ second/m);

    const frames = () =>
      readdirSync(join(hpc.home, "replay"), { recursive: true }).filter((name) => name.endsWith(".json.gz"));
    await expect.poll(frames).not.toEqual([]);
    process.kill(Number(readFileSync(join(hpc.folder, "pid"), "utf8")), "SIGTERM");
    expect(await shell.leftovers()).toBe(`143 ${RESTORED}`);
    expect((await hpc.json(["list"]))[0].state).toBe("RUNNING");

    const seconds = Math.floor(Number(/(\d+)\.v\d/.exec(frames()[0])[1]) / 1000);
    shell.monitor(`--replay $(date -d @${seconds} +%Y%m%dT%H%M%S) 1h`);
    await shell.shows(/PAUSED (\d+)\/\1 .*名前/s);
    shell.press("C-c");
    expect(await shell.leftovers()).toBe(`130 ${RESTORED}`);
  },
  SLOW_MS,
);

test(
  "a pipe gets plain text, --json the snapshot, and bad flags a message",
  async () => {
    const hpc = createScratch();
    const piped = await hpc.run(["monitor", "--demo", "--view", "nodes"], { env: { LC_ALL: "C" } });
    expect(piped.stdout).toMatch(/^DEMO[\n -~]*\nmem6 [ -~]*\n$/);
    expect((await hpc.json(["monitor", "--demo"])).nodes).toHaveLength(100);
    expect(await hpc.run(["monitor", "--replay", "1823"])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/Nothing was recorded in the 2m from .*18:23:00/),
    });
  },
  SLOW_MS,
);
