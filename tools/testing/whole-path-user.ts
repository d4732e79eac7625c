import { execFileSync } from "node:child_process";
import { chownSync, existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Environment, Host } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { AS_USER, LAB_USER } from "./lab-user.ts";

/** This machine as the lab's ordinary user sees it: commands run as that user, who owns what is written. */
export function createLabUserHost(): Host {
  const local = createLocalHost();
  const { uid, gid, home } = account();
  return {
    ...local,
    info: async () => ({ ...(await local.info()), user: LAB_USER, home }),
    exec: (command, args, options = {}) =>
      local.exec("setpriv", [...AS_USER, command, ...args], {
        ...options,
        cwd: options.cwd ?? home,
        env: { ...labUserEnv(), ...options.env },
      }),
    async write(path, text, options) {
      await local.write(path, text, options);
      if (existsSync(path)) chownSync(path, uid, gid);
    },
    async makeDirectory(path) {
      const missing: string[] = [];
      for (let each = path; !existsSync(each); each = dirname(each)) missing.push(each);
      await local.makeDirectory(path);
      for (const each of missing) chownSync(each, uid, gid);
    },
  };
}

/** The variables by which that user's environment differs from root's. */
export function labUserEnv(): Environment {
  return { HOME: account().home, USER: LAB_USER, LOGNAME: LAB_USER, TMPDIR: "/tmp" };
}

let known: { uid: number; gid: number; home: string } | undefined;

function account() {
  if (known) return known;
  const [, , uid, gid, , home = "/"] = execFileSync("getent", ["passwd", LAB_USER], {
    encoding: "utf8",
  }).split(":");
  known = { uid: Number(uid), gid: Number(gid), home };
  return known;
}
