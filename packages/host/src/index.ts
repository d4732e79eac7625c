export { hasCommand } from "./has-command.ts";
export { createLocalHost } from "./local-host.ts";
export { type CommandTrace, withTracing } from "./tracing.ts";
