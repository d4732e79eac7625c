#!/usr/bin/env node
const args = process.argv.slice(2);
// The version is the program's, and no flag of a command.
if (!["-V", "--version"].includes(args[0] ?? "")) process.argv.splice(2, 0, "monitor");

void import("./hpc.ts");
