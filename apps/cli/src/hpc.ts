#!/usr/bin/env node
import { main } from "./main.ts";

// Should the command be left waiting on nothing, Node ends the process, and that is no success.
process.once("beforeExit", () => {
  process.exitCode ??= 1;
});

void main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
