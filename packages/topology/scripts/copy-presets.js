import { cpSync, rmSync } from "node:fs";

const target = new URL("../dist/presets", import.meta.url);
rmSync(target, { recursive: true, force: true });
cpSync(new URL("../../../presets", import.meta.url), target, { recursive: true });
