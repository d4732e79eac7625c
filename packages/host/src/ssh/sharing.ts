import { type ExecFileException, execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { closeSync, lstatSync, mkdirSync, openSync } from "node:fs";
import { homedir } from "node:os";
import { lastWords } from "./session.ts";
import { UnreachableError } from "./unreachable.ts";

/** How ssh is called for one alias. */
export interface Route {
  /** For a login, which later sessions then share. */
  login: string[];
  /** For a session on the shared connection. It fails rather than log in. */
  join: string[];
  /** The same, with a terminal at the far end. */
  joinWithTerminal: string[];
  /** Exits 0 if the shared connection is up. */
  check: string[];
  /** Starts the names of the files in which this machine's processes agree on logins. */
  stem: string;
  /** Whether ssh can put a question to the user. */
  canAsk: boolean;
}

/** What an interactive user's config may ask for, and would spoil a channel. */
const PLAIN = ["ClearAllForwardings=yes", "ForwardX11=no", "PermitLocalCommand=no"];
/** The same, but an older ssh refuses these names, so each is given only to one that lists it. */
const PLAIN_IF_KNOWN = [
  "RemoteCommand=none",
  "SessionType=default",
  "StdinNull=no",
  "ForkAfterAuthentication=no",
];

/** Adds to the user's own settings only what they leave unset. Of a repeated option, ssh keeps the first. */
export async function planRoute(alias: string, sshArgs: readonly string[]): Promise<Route> {
  const result = await askSsh([...sshArgs, "-T", "-G", "--", alias]);
  if (result.error) {
    const reason =
      result.error.code === "ENOENT"
        ? "ssh was not found. Install OpenSSH."
        : `${lastWords(result.stderr.trim().split("\n")[0] ?? "")} Check ssh_args and your SSH config.`;
    throw new UnreachableError(alias, `Cannot reach ${alias}: ${reason}`);
  }
  const setting = (name: string) =>
    new RegExp(`^${name} (?!(?:none|no|false|0)$)(.*)$`, "m").exec(result.stdout)?.[1];
  const stem = `${privateFolder(alias)}/${createHash("sha256").update(result.stdout).digest("hex").slice(0, 16)}`;
  const canAsk = hasTerminal() || Boolean(process.env.SSH_ASKPASS);
  const known = PLAIN_IF_KNOWN.filter((option) =>
    new RegExp(`^${option.split("=")[0]} `, "im").test(result.stdout),
  );
  // ssh has expanded the path's tokens, and would do so again.
  const socket = (setting("controlpath") ?? stem).replaceAll("%", "%%");
  const command = (...options: (string | false)[]) => [
    ...sshArgs,
    ...[...PLAIN, ...known, `ControlPath="${socket}"`, ...options].flatMap((option) =>
      option ? ["-o", option] : [],
    ),
  ];
  const login = command(
    !setting("controlmaster") && "ControlMaster=auto",
    !setting("controlpersist") && "ControlPersist=1h",
    !setting("serveraliveinterval") && "ServerAliveInterval=15",
    // The time that a user takes to answer a jump host would count.
    !["connecttimeout", "proxyjump", "proxycommand"].some(setting) && "ConnectTimeout=15",
    !canAsk && "BatchMode=yes",
  );
  const join = ["ControlMaster=no", "ProxyCommand=false", "BatchMode=yes"];
  return {
    login: [...login, "-T", "--", alias],
    join: [...command(...join), "-T", "--", alias],
    // Otherwise ssh announces the end of the session.
    joinWithTerminal: [...command(...join, "LogLevel=QUIET"), "-tt", "--", alias],
    check: [...command(), "-O", "check", "--", alias],
    stem,
    canAsk,
  };
}

export async function isShared({ check }: Route): Promise<boolean> {
  return !(await askSsh(check)).error;
}

/** Without execa, which takes longer to load than these take to run. */
function askSsh(args: readonly string[]) {
  return new Promise<{ error: ExecFileException | null; stdout: string; stderr: string }>((resolve) => {
    execFile("ssh", args, { timeout: 20_000 }, (error, stdout, stderr) =>
      resolve({ error, stdout, stderr }),
    ).stdin?.end();
  });
}

/** Not under TMPDIR: cron's differs from a terminal's, and on macOS it is too long for a socket's path. */
function privateFolder(alias: string): string {
  const uid = process.getuid?.();
  const folders = [`/tmp/hpc-ssh-${uid}`, `${homedir()}/.hpc-ssh`];
  const found = folders.find((folder) => {
    try {
      mkdirSync(folder, { mode: 0o700, recursive: true });
      const stats = lstatSync(folder);
      return stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0;
    } catch {
      return false;
    }
  });
  if (found) return found;
  throw new UnreachableError(
    alias,
    `Cannot reach ${alias}: its socket needs a private folder. Make ${folders.join(" or ")} yours, with mode 700.`,
  );
}

function hasTerminal(): boolean {
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}
