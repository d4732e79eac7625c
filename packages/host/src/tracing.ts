import type { CommandResult, Host } from "@hpc/core";

export interface CommandTrace {
  command: string;
  args: readonly string[];
  milliseconds: number;
  result: CommandResult;
}

/** The same host, telling `listener` of each command once it has ended. */
export function withTracing(host: Host, listener: (trace: CommandTrace) => void): Host {
  const { interact } = host;
  return {
    // A spread would lose the methods of a host that is an instance of a class.
    alias: host.alias,
    info: () => host.info(),
    read: (...call) => host.read(...call),
    readText: (path) => host.readText(path),
    write: (...call) => host.write(...call),
    stat: (path) => host.stat(path),
    list: (path) => host.list(path),
    makeDirectory: (path) => host.makeDirectory(path),
    rename: (from, to) => host.rename(from, to),
    remove: (path) => host.remove(path),
    close: host.close?.bind(host),
    interact:
      interact &&
      (async (command, args, options) => {
        const began = performance.now();
        const end = await interact.call(host, command, args, options);
        const result = { ...end, stdout: "", stderr: "" };
        listener({ command, args, milliseconds: performance.now() - began, result });
        return end;
      }),
    async exec(command, args, options) {
      const began = performance.now();
      const result = await host.exec(command, args, options);
      listener({ command, args, milliseconds: performance.now() - began, result });
      return result;
    },
  };
}
