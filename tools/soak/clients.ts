import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { execaNode } from "execa";
import { addMark } from "./marks.ts";
import type { Stage } from "./plan.ts";

const CLIENT = fileURLToPath(new URL("client.mjs", import.meta.url));

/** Where the clients run. Aborting `signal` kills them for good. */
export interface Workplace {
  folder: string;
  env: Record<string, string>;
  signal: AbortSignal;
}

/** Runs a script to its end, killing it as its stages say and starting it again. */
export async function runClient(place: Workplace, client: number, script: Stage[], onStage: () => void) {
  const kills = script.map((stage) => [...stage.kills]);
  let reached = -1;
  for (let isKilled = true; isKilled; ) {
    const child = start(place, String(client));
    let timer: NodeJS.Timeout | undefined;
    isKilled = false;
    child.on("message", (stage: number) => {
      for (; reached < stage; reached++) onStage();
      const delay = timer ? undefined : kills[stage]?.shift();
      if (delay === undefined) return;
      timer = setTimeout(() => {
        isKilled = child.kill("SIGKILL");
        if (isKilled)
          addMark(place.folder, { kind: "stop", what: "clients by SIGKILL", at: Date.now() / 1000 });
      }, delay);
    });
    const { failed, signal, stderr } = await child;
    clearTimeout(timer);
    writeFileSync(`${place.folder}/client-${client}.log`, stderr && `${stderr}\n`, { flag: "a" });
    place.signal.throwIfAborted();
    if (failed && !(isKilled && signal === "SIGKILL")) throw new Error(`Client ${client} failed: ${stderr}`);
  }
}

/** Has a new process give the state of every job once more. */
export async function audit(place: Workplace): Promise<void> {
  const { failed, stderr } = await start(place, "audit");
  place.signal.throwIfAborted();
  if (failed) throw new Error(`The last look at the jobs failed: ${stderr}`);
}

function start({ folder, env, signal }: Workplace, argument: string) {
  return execaNode(CLIENT, [argument], {
    cwd: folder,
    env,
    extendEnv: false,
    nodeOptions: [],
    serialization: "json",
    reject: false,
    cancelSignal: signal,
    killSignal: "SIGKILL",
  });
}
