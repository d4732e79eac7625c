import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { LAB_SCRIPT } from "./lab.ts";

export interface PrivateSlurmOptions {
  /** Whether slurmdbd runs. On by default, as in the main lab; off starts much faster. */
  accounting?: boolean;
  /** More lines for slurm.conf. */
  extra?: string;
}

type Signal = "SIGTERM" | "SIGKILL";

export interface PrivateSlurm {
  /** Lay these over the environment of any command that should reach this Slurm. */
  env: { SLURM_CONF: string };
  /** Its `LAB_DIR`. */
  folder: string;
  /** On SIGTERM slurmctld saves its state; on SIGKILL it may forget its newest jobs. */
  stopController(signal?: Signal): Promise<void>;
  /** Stops slurmdbd. */
  stopAccounting(): Promise<void>;
  /** Starts what was stopped, and returns once a job, named lab-check, has run again. */
  resume(): Promise<void>;
  /** Cancels its jobs, stops it and deletes its state. */
  stop(): Promise<void>;
}

const ROOT = "/var/tmp/hpclab-private";
const FIRST_PORT = 17_000;
const PORTS_PER_LAB = 30;
const SLOTS = 16;

/** Starts a Slurm of the caller's own, with the lab's nodes and partitions. Call it inside `describeLive`. */
export async function startPrivateSlurm(options: PrivateSlurmOptions = {}): Promise<PrivateSlurm> {
  const slot = await claimSlot();
  const env = {
    ...slot.env,
    LAB_SLURM_ACCOUNTING: options.accounting === false ? "0" : "1",
    LAB_SLURM_EXTRA: options.extra ?? "",
  };
  const lab = (...args: string[]) => execa(LAB_SCRIPT, args, { env });
  const pidOf = async (daemon: string) => {
    const { stdout } = await execa(LAB_SCRIPT, ["status", "slurm"], { env, reject: false });
    return new RegExp(`^${daemon} +up +pid (\\d+)$`, "m").exec(stdout)?.[1];
  };
  const stopDaemon = async (daemon: string, signal: Signal = "SIGTERM") => {
    const pid = await pidOf(daemon);
    if (pid) process.kill(Number(pid), signal);
    while (await pidOf(daemon)) await sleep(300);
  };

  try {
    await lab("reset", "slurm");
    await rm(`${env.LAB_DIR}/log`, { recursive: true });
    await lab("up", "slurm");
  } catch (error) {
    await slot.release();
    throw error;
  }

  return {
    env: { SLURM_CONF: `${env.LAB_DIR}/slurm/slurm.conf` },
    folder: env.LAB_DIR,
    stopController: (signal) => stopDaemon("slurm-ctld", signal),
    stopAccounting: () => stopDaemon("slurm-dbd"),
    async resume() {
      await lab("up", "slurm");
    },
    stop: slot.release,
  };
}

/**
 * A keeper process holds the slot's lock, and resets the lab when its input closes. So even a test that is
 * killed leaves no daemon behind.
 */
async function claimSlot() {
  await mkdir(ROOT, { recursive: true });
  const keep = 'echo claimed; read -r _; exec "$0" reset slurm';
  for (let slot = 0; slot < SLOTS; slot++) {
    const env = { LAB_DIR: `${ROOT}/${slot}`, LAB_PORT: String(FIRST_PORT + slot * PORTS_PER_LAB) };
    const keeper = spawn("flock", ["--nonblock", `${env.LAB_DIR}.lock`, "sh", "-c", keep, LAB_SCRIPT], {
      env: { ...process.env, ...env },
      stdio: ["pipe", "pipe", "ignore"],
      detached: true,
    });
    const exited = once(keeper, "exit");
    const claimed = await Promise.race([
      once(keeper.stdout, "data").then(() => true),
      exited.then(() => false),
    ]);
    const release = async () => {
      keeper.stdin.end();
      await exited;
    };
    if (claimed) return { env, release };
  }
  throw new Error(
    `All ${SLOTS} private Slurm labs in ${ROOT} are in use. Call stop() on each one you start.`,
  );
}
