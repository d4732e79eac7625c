import { createReplayHost } from "@hpc/testkit";
import { expect, test } from "vitest";
import { slurm } from "./index.ts";

const PAIR = {
  command: "scontrol ping",
  stdout: "Slurmctld(primary) at head1 is UP\nSlurmctld(backup) at head2 is DOWN\n",
};
const OFF = { command: "sacct", stderr: "Slurm accounting storage is disabled\n", exitCode: 1 };

const ping = (exchanges, daemon?, options?) =>
  slurm.connect({ host: createReplayHost(exchanges), options }).ping(daemon);

test("a silent backup is optional, and a site without accounts has no such daemon", async () => {
  expect(await ping([PAIR, OFF])).toMatchObject([
    { name: "controller", host: "head1", answered: true },
    { name: "backup controller", host: "head2", answered: false, optional: true },
  ]);
});

test("daemons that are down say so", async () => {
  const exchanges = [
    { command: "scontrol ping", stdout: "Slurmctld(primary) at head1 is DOWN\n", exitCode: 1 },
    {
      command: "sacct",
      stderr: "sacct: error: Problem talking to the database: Connection refused\n",
      exitCode: 1,
    },
  ];
  expect(await ping(exchanges)).toMatchObject([
    { name: "controller", host: "head1", answered: false },
    { name: "accounting", answered: false, message: expect.stringContaining("Connection refused") },
  ]);
  expect(await ping(exchanges, undefined, { accounting: false })).toHaveLength(1);
});

test("one controller can be picked by its host", async () => {
  const [backup, ...others] = await ping([PAIR], { host: "head2" });
  expect([backup.answered, backup.optional, others]).toEqual([false, undefined, []]);
  expect((await ping([PAIR], { host: "n1" }))[0].message).toContain("Choose from: head1, head2.");
  expect((await ping([PAIR], { host: "head1", port: 1 }))[0].message).toContain("Leave the port out.");
});
