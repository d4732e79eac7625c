// Runs before each test file, so that no test reads or writes the contributor's own jobs and settings.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

for (const key of Object.keys(process.env)) {
  if (key.startsWith("HPC_") && !/^HPC_(REQUIRE_LIVE$|TEST_)/.test(key)) delete process.env[key];
}

// Node reads these certificates at every start, which doubles its cost, and no test leaves this machine.
delete process.env.NODE_EXTRA_CA_CERTS;

const folder = mkdtempSync(join(inject("scratchRoot"), "file-"));
process.env.HPC_HOME = join(folder, "home");
process.env.HPC_CONFIG = join(folder, "config.yaml");
// The command's compiled code is shared by all tests.
process.env.XDG_CACHE_HOME = join(inject("scratchRoot"), "cache");
