import type { JobRecord } from "./record.ts";

const TOKEN = /^[a-z0-9-]{1,24}$/;
const PREFIX = "hpc:";

export function formatComment(token: string): string {
  return `${PREFIX}${token}`;
}

/**
 * A job's token: null if it has none, undefined if the record cannot tell. Accounting seldom keeps comments,
 * so the name of the working folder is the token too; but any folder's name may look like one.
 */
export function tokenOf(
  { comment, workDir }: JobRecord,
  known: ReadonlySet<string>,
): string | null | undefined {
  const folder = workDir?.slice(workDir.lastIndexOf("/") + 1);
  if (folder && known.has(folder)) return folder;
  const marked = comment?.startsWith(PREFIX) ? comment.slice(PREFIX.length) : "";
  if (TOKEN.test(marked)) return marked;
  return workDir ? null : undefined;
}
