import { ROOT } from "../tasks/workspace.mjs";
import { FOR_USERS } from "./rules.mjs";
import { findLeaks, findViolations } from "./violations.mjs";
import { readMentions, readWorkspace } from "./workspace.mjs";

const workspace = readWorkspace(ROOT);
const violations = [
  ...findViolations(workspace),
  ...findLeaks(FOR_USERS.flatMap((folder) => readMentions(ROOT, folder))),
];

for (const violation of violations) console.error(violation);
if (violations.length > 0) process.exitCode = 1;
else console.log(`All ${workspace.length} packages keep the import rules.`);
