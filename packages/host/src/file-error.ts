import { StoreError } from "@hpc/core";

/** ESTALE is what NFS says of a file that another machine has removed. */
export const MISSING = ["ENOENT", "ENOTDIR", "ESTALE"];
/** A rename that fails with one of these has lost to a rival. */
export const RENAME_LOST = ["ENOENT", "ESTALE", "ENOTEMPTY", "EEXIST"];

const FULL = "Free some space, or point HPC_HOME at another disk.";
const FORBIDDEN = "Check its permissions, or point HPC_HOME at a folder that you can write to.";

const EXPLANATIONS: Record<string, string> = {
  ENOSPC: `the disk is full. ${FULL}`,
  EDQUOT: `your disk quota is used up. ${FULL}`,
  // Node has no name for EDQUOT on Linux.
  "Unknown system error -122": `your disk quota is used up. ${FULL}`,
  EFBIG: `the file would pass the limit on file size. ${FULL}`,
  EROFS: "the file system is read-only. Point HPC_HOME at a folder that you can write to.",
  EACCES: `permission is denied. ${FORBIDDEN}`,
  EPERM: `permission is denied. ${FORBIDDEN}`,
  ENOTDIR: "a part of that path is a file, not a folder. Move it away, or choose another path.",
  EEXIST: "a file is in the way. Move it away, or choose another path.",
  EISDIR: "it is a folder. Give the path of a file.",
};

/** Says in plain words why a file operation failed. `setting` is what moves such files elsewhere. */
export function fileError(verb: string, path: string, cause: unknown, setting = "HPC_HOME"): StoreError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new StoreError(
    `Cannot ${verb} ${path}: ${EXPLANATIONS[code]?.replace("HPC_HOME", setting) ?? message}`,
    { cause },
  );
}
