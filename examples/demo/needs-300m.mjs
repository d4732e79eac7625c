// Stands in for a program that needs more memory than its author guessed.
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";

const MEGABYTE = 1024 * 1024;

console.log(`attempt ${process.env.HPC_ATTEMPT ?? 1}: loading 300M of data`);
// Filled, because a page that is never written takes no memory.
const data = Buffer.alloc(300 * MEGABYTE, 1);

// A scheduler without cgroups only samples memory, so it would miss a brief peak.
await sleep(5000);
console.log(`done: the checksum is ${crc32(data).toString(16)}`);
