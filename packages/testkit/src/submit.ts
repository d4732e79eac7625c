import { posix } from "node:path";
import type { Connection, Environment, Host, Managed, Submission } from "@hpc/core";
import { render } from "./attempt.ts";
import type { Subject } from "./options.ts";

export interface Site {
  host: Host;
  connection: Connection;
  /** Holds a folder for each submission. */
  folder: string;
  env?: Environment;
}

/** Submits some bash in the way that the client does. */
export async function submitBody(
  subject: Subject,
  { host, connection, folder, env }: Site,
  { token, body = ":", ...rest }: Pick<Managed, "token"> & Partial<Managed>,
): Promise<Submission> {
  const directory = posix.join(folder, token);
  const path = posix.join(directory, "script.sh");
  const lines = [...(subject.scheduler.runtime.prelude ?? []), body, ""];
  const managed = {
    ...rest,
    token,
    directory,
    log: posix.join(directory, "scheduler.log"),
    body: lines.join("\n"),
  };
  const { script } = render(subject, { name: "conformance" }, managed);
  await host.makeDirectory(directory);
  await host.write(path, script, { executable: true });
  return connection.submit({ script, path, cwd: folder, env });
}
