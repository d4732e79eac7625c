import { statfsSync } from "node:fs";

/** Linux's magic numbers, from statfs(2). */
const LOCAL_TYPES = {
  ext: 0xef53,
  xfs: 0x58465342,
  btrfs: 0x9123683e,
  f2fs: 0xf2f52010,
  zfs: 0x2fc12fc1,
  tmpfs: 0x01021994,
  ramfs: 0x858458f6,
  overlay: 0x794c7630,
};

/** Whether the folder is known to be on this machine's own disk. */
export function isLocalDisk(
  folder: string,
  platform: string = process.platform,
  typeOf: (path: string) => number = (path) => statfsSync(path).type,
): boolean {
  try {
    // macOS numbers its file systems as it loads them, but always starts from a local one.
    if (platform === "darwin") return typeOf(folder) === typeOf("/");
    return platform === "linux" && Object.values(LOCAL_TYPES).includes(typeOf(folder) >>> 0);
  } catch {
    return false;
  }
}
