// `@hpc/workflow/internal/command`: the commands of `hpc flow`, and of a workflow that calls `cli()`.
import { ACTIONS } from "../command/actions.ts";
import { type CommandOptions, parseInvocation } from "../command/invocation.ts";
import { note, print } from "../command/output.ts";

export { listCommands } from "../command/usage.ts";

const EXIT_STATUS: Record<string, number> = { SPEC: 2, CONFIG: 2, NOT_FOUND: 2, TIMEOUT: 124 };

/** Runs a command line, and returns its exit status. Errors are printed. */
export async function runCommand(args: readonly string[], options: CommandOptions): Promise<number> {
  try {
    const parsed = await parseInvocation(args, {
      onWarning: (message) => note(`warning: ${message}`),
      ...options,
    });
    if (!("help" in parsed)) return await ACTIONS[parsed.command](parsed);
    print(parsed.help);
    return 0;
  } catch (error) {
    const { code = "", message = String(error), stack = message } = Object(error);
    note(...(code && !args.includes("--debug") ? message : stack).trimEnd().split("\n"));
    return EXIT_STATUS[code] ?? 1;
  }
}
