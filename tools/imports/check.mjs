import { ROOT } from "../tasks/workspace.mjs";
import { findViolations } from "./violations.mjs";
import { readWorkspace } from "./workspace.mjs";

const workspace = readWorkspace(ROOT);
const violations = findViolations(workspace);

for (const violation of violations) console.error(violation);
if (violations.length > 0) process.exitCode = 1;
else console.log(`All ${workspace.length} packages keep the import rules.`);
