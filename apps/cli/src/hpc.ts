#!/usr/bin/env node
import { main } from "./main.ts";

// A failed write is handled where it is made. Unheard, the event would end the process with a stack trace.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

process.exitCode = await main(process.argv.slice(2));
