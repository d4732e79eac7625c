import { setMaxListeners } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { type PrivateSlurm, startPrivateSlurm } from "../testing/private-slurm.ts";
import { audit, runClient, type Workplace } from "./clients.ts";
import { judge } from "./judge.ts";
import { ofKind, readMarks } from "./marks.ts";
import { resumeNodes, stageOutages } from "./outages.ts";
import { makePlan, type Plan, SIZES, wishesOf } from "./plan.ts";

/** A wait hangs if no job runs and no wait returns for this long. */
const SILENCE_MS = 5 * 60_000;
const LONGEST_MS = 45 * 60_000;
const COMMANDS = ["sbatch", "squeue", "sacct", "scontrol", "scancel", "sinfo", "sacctmgr", "sstat"];

/** Runs a soak on a Slurm of its own, and returns the faults. If there are any, its folder is kept. */
export async function soak(seed: number, size: keyof typeof SIZES, print: (line: string) => void) {
  const began = Date.now();
  const plan = makePlan(seed, SIZES[size]);
  const wishes = wishesOf(plan);
  print(
    `Seed ${seed}: ${SIZES[size].tasks} tasks in ${wishes.length} jobs, from ${plan.scripts.length} clients`,
  );

  const slurm = await startPrivateSlurm();
  const folder = mkdtempSync(join(tmpdir(), "hpc-soak-"));
  const troubles = await play(plan, slurm, folder).finally(slurm.stop);
  const marks = readMarks(folder);
  const { faults, ends, harmed } = judge(wishes, marks);
  faults.unshift(...troubles);

  print(`Stopped: ${tally(ofKind(marks, "stop").map(({ what }) => what))}`);
  print(`Tasks: ${tally(ends)}; ${ofKind(marks, "start").length} runs; ${harmed} lost an attempt`);
  print(`Calls: ${tally(ofKind(marks, "call").map(({ command }) => command))}`);
  for (const fault of faults.slice(0, 30)) print(`FAULT: ${fault}`);
  print(`${faults.length} faults in ${Math.round((Date.now() - began) / 1000)} s`);
  if (faults.length) print(`The marks, the home and the logs are kept in ${folder}`);
  else rmSync(folder, { recursive: true });
  return faults;
}

/** Returns what kept the plan from being played to its end, if anything. */
async function play(plan: Plan, slurm: PrivateSlurm, folder: string): Promise<string[]> {
  writeFileSync(join(folder, "plan.json"), JSON.stringify(plan));
  writeFileSync(join(folder, "marks"), "");
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const env = { ...slurm.env, HOME: folder, PATH: `${writeStandIns(folder)}:/usr/bin:/bin` };
  const place = { folder, env, signal: stop.signal };
  const queue = async () =>
    (await execa("/usr/bin/squeue", ["-ho", "%i %j %T %r %E"], { env, extendEnv: false })).stdout;

  let stages = 0;
  const work = [
    ...plan.scripts.map((script, client) => runClient(place, client, script, () => stages++)),
    stageOutages(place, slurm, plan.outages, () => stages),
  ];
  const tending = resumeNodes(place, slurm);
  const finish = async () => {
    await Promise.all(work);
    // What Slurm can still start could yet run a second time.
    while (/ RUNNING | PENDING (?!Dependency|launch failed)/.test(await queue()))
      await sleep(500, undefined, { signal: stop.signal });
    await audit(place);
  };
  try {
    await Promise.race([finish(), failOnHang(place)]);
    return [];
  } catch (error) {
    return [`${(error as Error).message}\nThe queue holds:\n${await queue().catch(String)}`];
  } finally {
    stop.abort();
    await tending;
    cpSync(join(slurm.folder, "log"), join(folder, "slurm-logs"), { recursive: true });
  }
}

async function failOnHang({ folder, signal }: Workplace): Promise<never> {
  const began = Date.now();
  for (let [seen, seenAt] = [0, began]; ; await sleep(5000, undefined, { signal })) {
    const count = readMarks(folder).filter(({ kind }) => kind !== "call").length;
    if (count > seen) [seen, seenAt] = [count, Date.now()];
    if (Date.now() - seenAt > SILENCE_MS) throw new Error(`Nothing has moved for ${SILENCE_MS / 1000} s.`);
    if (Date.now() - began > LONGEST_MS) throw new Error(`It has not ended in ${LONGEST_MS / 1000} s.`);
  }
}

/** Puts a script that leaves a mark before each of Slurm's commands, and returns their folder. */
function writeStandIns(folder: string): string {
  const script = `#!/bin/bash
command=\${0##*/} from=$EPOCHREALTIME job=
[ "$command" != sbatch ] || job=$(sed -n 's/^#SBATCH --job-name=//p' "\${!#}")
"/usr/bin/$command" "$@"
status=$?
printf '{"kind":"call","command":"%s","job":"%s","from":%s,"to":%s}\\n' \\
  "$command" "$job" "$from" "$EPOCHREALTIME" >>'${folder}/marks'
exit $status
`;
  mkdirSync(join(folder, "bin"));
  for (const command of COMMANDS) writeFileSync(join(folder, "bin", command), script, { mode: 0o755 });
  return join(folder, "bin");
}

function tally(words: string[]): string {
  const count = (word: string) => words.filter((each) => each === word).length;
  const distinct = [...new Set(words)].sort((a, b) => count(b) - count(a));
  return distinct.map((word) => `${count(word)} ${word}`).join(", ");
}
