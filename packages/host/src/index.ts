export { chunkArguments } from "./arguments.ts";
export { readEnvironment } from "./environment.ts";
export { hasCommand } from "./has-command.ts";
export { createLocalHost } from "./local-host.ts";
export { explainFailure, messageLines } from "./messages.ts";
export { createSshHost, type SshOptions } from "./ssh/ssh-host.ts";
export { UnreachableError } from "./ssh/unreachable.ts";
export { type CommandTrace, withTracing } from "./tracing.ts";
