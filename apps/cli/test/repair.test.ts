import { describe } from "vitest";
import { repairScenes } from "./repair-scenes.ts";

describe("on the local scheduler", { timeout: 360_000 }, () => repairScenes("local"));
