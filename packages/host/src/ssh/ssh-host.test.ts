import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { ConfigError } from "@hpc/core";
import { afterEach, expect, test, vi } from "vitest";
import { createSite } from "../../test/stand-in-ssh.ts";
import { createSshHost, hasCommand, UnreachableError } from "../index.ts";
import { planRoute } from "./sharing.ts";

afterEach(() => vi.useRealTimers().unstubAllEnvs());

function advanceClock(milliseconds: number) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ["Date"], now: now + milliseconds });
}

/** Kills the remote shell, as a dropped connection does. */
const drop = (host) => host.exec("sh", ["-c", 'kill -KILL "$(cat "$HOME/pid")"; exec sleep 1']);
const NOTE_PID = 'echo $$ >"$HOME/pid"\n';

test.each(["-oProxyCommand=x", "", "a b", "a;b", "$(a)", "a\n"])("the alias %j is refused", (alias) => {
  expect(() => createSshHost(alias)).toThrow(ConfigError);
});

test.each(["/bin/dash", "/bin/bash", "/bin/tcsh", "/bin/csh"].filter(existsSync))(
  "a noisy login to %s gives its PATH, umask and home",
  async (shell) => {
    const site = createSite(shell);
    site.put("bin/sbatch", "#!/bin/sh\numask; pwd; echo $LC_ALL\n", 0o755);
    site.put("home/.profile", `echo 17; umask 027; PATH=${site.at("bin")}:$PATH; export LC_ALL=POSIX\n`);
    site.put("home/.login", `echo 17; umask 027; setenv PATH ${site.at("bin")}:$PATH; setenv LC_ALL POSIX\n`);
    const host = site.connect();
    expect(await host.exec("sbatch", [])).toMatchObject({
      stdout: `0027\n${site.at("home")}\nPOSIX\n`,
      stderr: "",
    });
    expect((await host.info()).home).toBe(site.at("home"));
    await host.close();
    await expect.poll(() => readdirSync(site.at("tmp"))).toEqual([]);
  },
);

test("exported functions reach commands, and do not touch file calls", async () => {
  const site = createSite("/bin/bash");
  site.put("home/.profile", "module() { echo loaded; }; cat() { echo wrong; }; export -f module cat\n");
  const host = site.connect();
  expect((await host.exec("bash", ["-c", "module"])).stdout).toBe("loaded\n");
  expect(await host.readText(site.at("shell"))).toBe("/bin/bash\n");
});

test("where mv has no -T, a folder still does not land inside another", async () => {
  const site = createSite();
  site.put("bin/mv", '#!/bin/sh\n[ "$1" != -fT ] && exec /bin/mv "$@"\n', 0o755);
  site.put("home/.profile", `PATH=${site.at("bin")}:$PATH\n`);
  for (const name of ["a/a", "b/b"]) mkdirSync(site.at(name), { recursive: true });
  const host = site.connect();
  expect(await Promise.all(["a", "b"].map((name) => host.rename(site.at(name), site.at("claim"))))).toEqual([
    true,
    false,
  ]);
  expect(await host.list(site.at("claim"))).toEqual(["a"]);
});

test("when the one cat for many files fails, each is read alone", async () => {
  const site = createSite();
  site.put(
    "bin/cat",
    '#!/bin/sh\ncase $* in *bad*) echo half; echo "cat: Input/output error" >&2; exit 1 ;; esac\nexec /bin/cat "$@"\n',
    0o755,
  );
  site.put("home/.profile", `PATH=${site.at("bin")}:$PATH\n`);
  for (const name of ["good", "bad"]) site.put(name, name);
  const host = site.connect();
  const reads = await Promise.allSettled(["none", "bad", "good"].map((name) => host.readText(site.at(name))));
  expect(reads.map(({ reason, value }) => reason?.message ?? value)).toEqual([
    null,
    `Cannot read big:${site.at("bad")}: cat: Input/output error`,
    "good",
  ]);
});

test("chains of calls that start together cost the round trips of one", async () => {
  const site = createSite();
  const host = site.connect();
  const names = Array.from({ length: 250 }, (_, at) => `job${at}`);
  for (const name of names) site.put(name, name);
  const chain = async (name) => [(await host.stat(site.at(name))).size, await host.readText(site.at(name))];
  expect(await Promise.all(names.map(chain))).toEqual(names.map((name) => [name.length, name]));
  expect(site.roundTrips()).toBe(2);
});

test("a slow command holds up no other call", async () => {
  const site = createSite();
  const host = site.connect();
  const slow = host.exec("sh", ["-c", "until [ -e go ]; do sleep 0.05; done; cat go"]);
  expect((await host.exec("echo", ["quick"])).stdout).toBe("quick\n");
  await host.write(site.at("home/go"), "done");
  expect((await slow).stdout).toBe("done");
});

test("read-ahead makes a repeated look one round trip, and keeps nothing past a pause or a change", async () => {
  const site = createSite();
  const host = site.connect({ readAhead: true });
  const look = async (between = async () => {}) => {
    await setTimeout(5);
    await host.list(site.at("home"));
    await host.stat(site.at("home/file"));
    await between();
    return host.readText(site.at("home/file"));
  };
  // A busy machine must not age the answers.
  vi.useFakeTimers({ toFake: ["performance"] });
  expect([await look(), site.roundTrips()]).toEqual([null, 3]);
  site.put("home/file", "1");
  expect([await look(), site.roundTrips()]).toEqual(["1", 4]);
  expect(await look(() => host.write(site.at("home/file"), "2"))).toBe("2");
  expect(await look(() => host.exec("sh", ["-c", "printf 3 >file"]))).toBe("3");
  expect(await look(() => setTimeout(20).then(() => site.put("home/file", "4")))).toBe("4");
});

test("a drop leaves a command unknown; the next call reconnects, and repeated drops back off", async () => {
  const site = createSite();
  site.put("home/.profile", NOTE_PID);
  const host = site.connect();
  advanceClock(0);
  expect(await drop(host)).toMatchObject({
    outcome: "unknown",
    message: expect.stringContaining("connection to big was lost"),
  });
  expect(await host.readText(site.at("config"))).toBe("");
  await drop(host);
  await expect(host.readText(site.at("config"))).rejects.toThrow(/keeps dropping/);
  advanceClock(2001);
  expect(await host.readText(site.at("config"))).toBe("");
  expect(site.logins()).toHaveLength(1);
});

test("processes that start together log in once, and wait for a free session", async () => {
  const site = createSite();
  site.put("full", "");
  await Promise.all([1, 2, 3].map(() => site.connect().info()));
  expect(site.logins()).toEqual([
    expect.stringMatching(/ControlPath="\/.{1,60}" -o ControlMaster=auto -o ControlPersist=1h/),
  ]);
});

test("a config that shares connections is left to do so", async () => {
  const site = createSite();
  site.put("config", "controlmaster auto\ncontrolpath /own/socket\ncontrolpersist 600\n");
  await site.connect().info();
  expect(site.logins()[0].match(/Control\S+/g)).toEqual(['ControlPath="/own/socket"']);
});

test("a failed login pauses every process, for longer each time, until it is resumed", async () => {
  const site = createSite();
  site.put("failure", "Authorised users only\nme@big: Permission denied (publickey).\n");
  const paused = /Permission denied \(publickey\)\. .* hpc ping --host big$/;
  await expect(site.connect().info()).rejects.toThrow(paused);
  expect(await site.connect().exec("true", [])).toMatchObject({
    outcome: "unknown",
    message: expect.stringMatching(paused),
  });
  await expect(hasCommand(site.connect(), "sh")).rejects.toBeInstanceOf(UnreachableError);
  expect(site.logins()).toHaveLength(1);
  for (const _ of [1, 2]) {
    advanceClock(16 * 60_000);
    await expect(site.connect().info()).rejects.toThrow(paused);
    expect(site.logins()).toHaveLength(2);
  }
  rmSync(site.at("failure"));
  const waiter = site.connect();
  await expect(waiter.info()).rejects.toThrow(paused);
  await site.connect({ resume: true }).info();
  expect((await waiter.info()).home).toBe(site.at("home"));
});

test("a host that is down is tried again after a short back-off", async () => {
  const site = createSite();
  site.put("failure", "ssh: connect to host big port 22: Connection refused\n");
  const host = site.connect();
  advanceClock(0);
  for (const _ of [1, 2])
    await expect(host.stat("/")).rejects.toThrow(/^Cannot reach big: ssh: .* refused\.$/);
  expect(site.logins()).toHaveLength(1);
  rmSync(site.at("failure"));
  advanceClock(1001);
  expect(await host.stat("/")).toMatchObject({ isDirectory: true });
});

test("settings that would spoil the channel are overruled only for an ssh that knows them", async () => {
  const site = createSite();
  site.put("config", "stdinnull yes\nremotecommand tmux attach\ncontrolpath /sockets/100%-big\n");
  await site.connect().info();
  expect(site.logins()[0]).toContain(
    '-o RemoteCommand=none -o StdinNull=no -o ControlPath="/sockets/100%%-big"',
  );
});

const realSsh = test.skipIf(!process.env.HPC_REQUIRE_LIVE && spawnSync("ssh", ["-V"]).error);

/** What the real ssh makes of a route's arguments. With -G it connects to nothing. */
async function settingsOf(way, ...sshArgs) {
  const route = await planRoute("big", ["-F", "/dev/null", ...sshArgs]);
  return spawnSync("ssh", ["-G", ...route[way]], { encoding: "utf8" }).stdout.split("\n");
}

realSsh.each(["-J gate", "-AJgate", "-o ProxyJump=gate", "-o ProxyCommand=gate"])(
  "with %s, a login goes through the gate, and a session that joins cannot log in",
  async (text) => {
    const proxies = async (way) =>
      (await settingsOf(way, ...text.split(" "))).filter((line) => /^proxy(jump|command) /.test(line));
    expect(await proxies("login")).toEqual([expect.stringMatching(/ gate$/)]);
    expect(await proxies("join")).toEqual(["proxycommand false"]);
  },
);

realSsh.each(["-q", "-oLogLevel=QUIET"])("with %s, ssh still says that a login was refused", async (flag) => {
  expect(await settingsOf("login", flag)).toContain("loglevel ERROR");
});

test.skipIf(spawnSync("sh", ["-c", "exec </dev/tty"]).status === 0).each([
  ["", "", false],
  [":0", "", true],
  [":0", "never", false],
  ["", "force", true],
])(
  "with SSH_ASKPASS, DISPLAY=%s and SSH_ASKPASS_REQUIRE=%s, ssh can ask: %s",
  async (display, rule, canAsk) => {
    const env = { SSH_ASKPASS: "/bin/ask", DISPLAY: display, WAYLAND_DISPLAY: "", SSH_ASKPASS_REQUIRE: rule };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const { login } = await planRoute("big", [createSite().at("")]);
    expect(login.includes("BatchMode=yes")).toBe(!canAsk);
  },
);
