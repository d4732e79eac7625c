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
  const canAsk = hasTerminal() || hasAskpass(process.env);
  const known = PLAIN_IF_KNOWN.filter((option) =>
    new RegExp(`^${option.split("=")[0]} `, "im").test(result.stdout),
  );
  // ssh has expanded the path's tokens, and would do so again.
  const socket = (setting("controlpath") ?? stem).replaceAll("%", "%%");
  const common = [...PLAIN, ...known, `ControlPath="${socket}"`];
  const login = [
    // A quiet ssh does not say that a login was refused, and it would be tried again as if the host were down.
    ...asFlags(/^(silent|quiet|fatal)$/i.test(setting("loglevel") ?? "") && "LogLevel=ERROR"),
    ...sshArgs.filter((arg) => arg !== "-q"),
    ...asFlags(
      ...common,
      !setting("controlmaster") && "ControlMaster=auto",
      !setting("controlpersist") && "ControlPersist=1h",
      !setting("serveraliveinterval") && "ServerAliveInterval=15",
      // The time that a user takes to answer a jump host would count.
      !["connecttimeout", "proxyjump", "proxycommand"].some(setting) && "ConnectTimeout=15",
      !canAsk && "BatchMode=yes",
    ),
  ];
  // ssh logs in when it cannot join. These come first, or a proxy in ssh_args would let it.
  const join = (...options: string[]) => [
    ...asFlags(...common, "ControlMaster=no", "ProxyCommand=false", "BatchMode=yes", ...options),
    ...withoutJump(sshArgs),
  ];
  return {
    login: [...login, "-T", "--", alias],
    join: [...join(), "-T", "--", alias],
    // Otherwise ssh announces the end of the session.
    joinWithTerminal: [...join("LogLevel=QUIET"), "-tt", "--", alias],
    check: [...sshArgs, ...asFlags(...common), "-O", "check", "--", alias],
    stem,
    canAsk,
  };
}

export async function isShared({ check }: Route): Promise<boolean> {
  return !(await askSsh(check)).error;
}

function asFlags(...options: (string | false)[]): string[] {
  return options.flatMap((option) => (option ? ["-o", option] : []));
}

/** ssh refuses -J after a ProxyCommand. It may end a run of flags that take no value, as in `-AJ gate`. */
function withoutJump(args: readonly string[]): string[] {
  const jumps = args.map((arg) => /^-([46AaCfGgKkMNnqsTtVvXxYy]*)J(.*)$/.exec(arg));
  return args.flatMap((arg, at) => {
    if (jumps[at - 1]?.[2] === "") return [];
    const flags = jumps[at]?.[1];
    return flags === undefined ? [arg] : flags ? [`-${flags}`] : [];
  });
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

/** Many systems set SSH_ASKPASS for everyone. Where ssh may not run it, it would send empty passwords. */
function hasAskpass({
  SSH_ASKPASS,
  SSH_ASKPASS_REQUIRE,
  DISPLAY,
  WAYLAND_DISPLAY,
}: NodeJS.ProcessEnv): boolean {
  if (!SSH_ASKPASS || SSH_ASKPASS_REQUIRE === "never") return false;
  return SSH_ASKPASS_REQUIRE === "force" || Boolean(DISPLAY || WAYLAND_DISPLAY);
}
