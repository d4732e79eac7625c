// npm runs this when it installs from git or packs the checkout, and both need the built command.
import { basename } from "node:path";
import { installAndBuild } from "./workspace.mjs";

const { npm_execpath = "", npm_command } = process.env;
const isContributorsInstall = basename(npm_execpath).includes("pnpm") && npm_command !== "pack";

if (!isContributorsInstall) installAndBuild({ commandOnly: true });
