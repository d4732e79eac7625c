import { SpecError } from "@hpc/core";
import { execInJob } from "@hpc/monitoring";
import { namingOf } from "../input/naming.ts";
import type { Action } from "../invocation.ts";
import { withClient } from "../session.ts";

export const action: Action<{ node?: string }> = ({ operands: [id = "", ...command], flags }) => {
  if (flags.json)
    throw new SpecError("does not apply, as the output is the command's. To pass it on, put it after --.", {
      place: "--json",
    });
  return withClient(flags, (client) =>
    execInJob(client, id, command, { node: flags.node, ...namingOf(flags) }),
  );
};
