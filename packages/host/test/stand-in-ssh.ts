import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject, onTestFinished } from "vitest";
import { createSshHost, type SshOptions } from "../src/index.ts";

// The site's folder is its first path. Files there steer it: `config` is what -G adds, `failure` is what a
// login says before it fails, and `shared` stands for the shared connection.
const SSH = `#!/bin/sh
for site; do case $site in /*) break ;; esac; done
case " $* " in
  *" -G "*) echo "hostname $site"; cat "$site/config"; exit ;;
  *" -O check "*) [ -e "$site/shared" ]; exit ;;
  *ProxyCommand=false*) [ ! -e "$site/full" ] || { rm "$site/full"; echo "Session open refused by peer" >&2; exit 255; } ;;
  *) echo "$*" >>"$site/logins"
    [ ! -e "$site/failure" ] || { cat "$site/failure" >&2; exit 255; }
    : >"$site/shared" ;;
esac
read -r shell <"$site/shell"
printf 'Welcome to Big3\\n\\0\\377 42'; echo "Quota: 3" >&2
mkfifo "$site/in.$$"; exec 3<&0
# tee serves its standard output first, so a request is on record before it is answered.
tee "$site/in.$$" <&3 >>"$site/sent" 2>/dev/null &
env -i HOME="$site/home" TMPDIR="$site/tmp" SHELL="$shell" PATH=/usr/bin:/bin "$shell" -l <"$site/in.$$" 3<&-
`;

/** Puts on PATH an `ssh` that starts a login shell on this machine. Call it inside a test. */
export function createSite(shell = "/bin/sh") {
  const site = realpathSync(mkdtempSync(join(inject("scratchRoot"), "site-")));
  const at = (name: string) => join(site, name);
  const put = (name: string, text: string | Uint8Array, mode = 0o644) =>
    writeFileSync(at(name), text, { mode });
  const lines = (name: string) => readFileSync(at(name), "utf8").split("\n").filter(Boolean);
  for (const name of ["bin", "home", "tmp"]) mkdirSync(at(name));
  for (const name of ["config", "logins", "sent"]) put(name, "");
  put("bin/ssh", SSH, 0o755);
  put("shell", `${shell}\n`);
  const { PATH } = process.env;
  process.env.PATH = `${at("bin")}:${PATH}`;

  const hosts: ReturnType<typeof createSshHost>[] = [];
  onTestFinished(async () => {
    process.env.PATH = PATH;
    for (const host of hosts) await host.close?.();
    const stem = /ControlPath="(\/tmp\/hpc-ssh-[^"]+)"/.exec(lines("logins")[0] ?? "")?.[1];
    if (stem) rmSync(`${stem}.pause`, { force: true });
  });
  return {
    at,
    put,
    logins: () => lines("logins"),
    roundTrips: () => lines("sent").filter((line) => line === "{ hpc_batch").length,
    /** Each host stands for another process. */
    connect(options: SshOptions = {}) {
      const host = createSshHost("big", { sshArgs: [site], ...options });
      hosts.push(host);
      return host;
    },
  };
}
