import { CommanderError } from "commander";
import { openStreams } from "./output/streams.ts";
import { createProgram, type Dispatch } from "./usage/program.ts";

/** Runs a command line, and returns its exit status. What only some commands need is loaded late. */
export async function main(args: readonly string[]): Promise<number> {
  let debug = !/^(|0|false|no|off)$/i.test(process.env.HPC_DEBUG ?? "");
  let status = 0;
  try {
    if (args.some((arg) => /\P{ASCII}/u.test(arg)))
      (await import("./input/encoding.ts")).checkArguments(args);
    const dispatch: Dispatch = async (definition, invocation) => {
      openStreams();
      debug ||= Boolean(invocation.flags.debug);
      const { action } = await definition.load();
      const result = await action({ ...invocation, flags: { ...invocation.flags, debug } } as never);
      if (typeof result === "number") status = result;
    };
    await createProgram(args, dispatch, args[0]).parseAsync(args.length ? args : ["--help"], {
      from: "user",
    });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    openStreams();
    return (await import("./output/failure.ts")).reportFailure(error, debug);
  }
}
