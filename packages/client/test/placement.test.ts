import { writeFileSync } from "node:fs";
import { slurm } from "@hpc/slurm";
import { expect, it } from "vitest";
import { createSite } from "./model/site.ts";

const MiB = 2 ** 20;
const job = (env = {}, more = {}) => ({ name: "fit", cmd: ["program"], env, ...more });

it("learns a size from earlier runs, so that the second run needs no repair", async () => {
  const { play } = createSite();
  await play(async (client) => {
    const repair = { onOom: ["bump_mem(3x)"] };
    expect(await (await client.submit(job({ NEEDS: 300 }, { ...repair, mem: "200M" }))).wait()).toMatchObject(
      { attempt: 2 },
    );
    const input = job({ NEEDS: 300 }, { ...repair, mem: "auto", key: "second" });
    const second = await (await client.submit(input)).wait();
    expect(second).toMatchObject({
      state: "SUCCEEDED",
      attempt: 1,
      notes: [expect.stringContaining("mem: auto chose")],
    });
    expect(second.resources.memoryBytes).toBeGreaterThan(200 * MiB);
    expect((await client.submit(input)).id, "what auto chooses is no part of a key").toBe(second.id);
  });
});

it("checks datasets before submitting, and passes their paths on", async () => {
  const { cluster, disk, play } = createSite();
  disk.makeDirectory("/data/imagenet");
  await play(async (client) => {
    await expect(client.datasets.add("image-net", "/data/typo")).rejects.toThrow("nothing at /data/typo");
    await client.datasets.add("image-net", "/data/imagenet");
    await client.datasets.add("coco", "/scratch/coco", { cluster: "other" });
    await expect(client.submit(job({}, { dataNeeds: ["coco"] }))).rejects.toThrow(
      'dataNeeds[0]: No dataset "coco" is known on model. It is on other.',
    );
    await client.submit(job({}, { dataNeeds: ["image-net"] }));
    expect(cluster.jobs.map(({ env }) => env)).toEqual([{ HPC_DATA_IMAGE_NET: "/data/imagenet" }]);

    disk.remove("/data/imagenet");
    await expect(client.submit(job({}, { dataNeeds: ["image-net"] }))).rejects.toThrow(
      "should be at /data/imagenet",
    );
    expect(await client.datasets.verify()).toMatchObject([
      { name: "image-net", missing: true, verifiedAt: expect.any(String) },
    ]);
    expect((await client.datasets.list()).map(({ name, verifiedAt }) => [name, verifiedAt === null])).toEqual(
      [
        ["coco", true],
        ["image-net", false],
      ],
    );
  });
});

const PRESET = `
source: a test
date: 2026-03-01
scheduler: model
partitions:
  - { name: short, max_time: 1h, max_mem: 250M }
  - { name: long, max_time: 2d, max_mem: 250M }
  - { name: bigmem, max_time: 3d, max_mem: 1T }
`;

function siteWithPreset() {
  const site = createSite();
  const preset = `${site.home}/tiny.yaml`;
  writeFileSync(preset, PRESET);
  return { ...site, play: (story) => site.play(story, { preset }), preset };
}

it("lets the earliest start decide, asking once for many jobs and processes, and renders without asking", async () => {
  const { cluster, play, preset, spawn } = siteWithPreset();
  cluster.queues = { short: 3_600_000, bigmem: 7_200_000 };
  await play(async (client) => {
    const input = job({}, { mem: "200M", time: "10m" });
    expect(JSON.parse((await client.render(input)).script).partition).toBe("short");
    expect(cluster.calls.estimate).toBeUndefined();
    expect((await client.submit(input)).status()).toMatchObject({ cluster: "tiny", partition: "long" });
    await spawn({ preset }).client.submit({ ...input, name: "other" });
    expect(cluster.calls.estimate).toBe(3);
  });
});

it("falls back on the pure choice in an outage, and explains a job that fits nowhere", async () => {
  const { cluster, play } = siteWithPreset();
  cluster.isDown = true;
  await play(async (client) => {
    expect((await client.submit(job({}, { mem: "200M", time: "10m" }))).status().partition).toBe("short");
    await expect(client.submit(job({}, { time: "9d" }))).rejects.toMatchObject({
      code: "SPEC",
      message: expect.stringContaining("3d"),
    });
    expect((await client.explain(job({}, { time: "9d" }))).map(({ fits }) => fits)).toEqual([
      false,
      false,
      false,
    ]);
  });
});

it("warns when the scheduler foresees no start in any place that fits", async () => {
  const { clock, cluster, play } = siteWithPreset();
  await play(async (client) => {
    const warnings = async () =>
      (await client.dryRun(job({}, { mem: "200M", time: "10m" }))).warnings.filter((text) =>
        text.includes("preset"),
      );
    expect(await warnings()).toEqual([]);
    cluster.isDown = true;
    await clock.sleep(61_000);
    expect(await warnings()).toEqual([expect.stringMatching(/^Model foresees no start .* hpc doctor$/)]);
  });
});

it("takes an account or partition in sbatch's variables as named, below the job's own", async () => {
  const { cluster, home, play } = createSite();
  const preset = `${home}/lab.yaml`;
  writeFileSync(preset, `${PRESET.replace("model", "named")}accounts: [{ name: first }, { name: second }]\n`);
  const plugins = [
    { ...cluster.scheduler(async () => {}), name: "named", placementFrom: slurm.placementFrom },
  ];
  const env = { SBATCH_ACCOUNT: "second", SBATCH_PARTITION: "long" };
  await play(
    async (client) => {
      const placed = async (keys) =>
        (await client.dryRun(job({}, { mem: "200M", time: "10m", ...keys }))).spec;
      expect(await placed({})).toMatchObject({ account: "second", partition: "long" });
      expect(await placed({ account: "first" })).toMatchObject({ account: "first" });
    },
    { preset, plugins, env, scheduler: "named" },
  );
});

it("warns of a variable that is not UTF-8 and of a folder that nodes cannot see", async () => {
  const { disk, play } = createSite();
  disk.makeDirectory("/dev/shm/run");
  await play(
    async (client) => {
      const warnings = async (...args) => (await client.dryRun(job(...args))).warnings;
      expect(await warnings()).toEqual([expect.stringMatching(/^PLACE: not valid UTF-8/)]);
      expect(await warnings({}, { inheritEnv: false })).toEqual([]);
      expect(await warnings({ PLACE: "Orléans" }, { cwd: "/dev/shm/run" })).toEqual([
        expect.stringContaining("cannot see the working folder /dev/shm/run."),
      ]);
    },
    { env: { PLACE: "Orl\uFFFDans", FINE: "é" }, jobsDir: "/scratch" },
  );
});

it("repairs within the preset's limits, in a process that has no preset, and places a retry anew", async () => {
  const { play, spawn } = siteWithPreset();
  await play(async (client) => {
    const small = { mem: "200M", time: "10m" };
    const repaired = await client.submit(
      job(
        { NEEDS: 300 },
        { ...small, partition: "short", onOom: ["bump_mem(3x, max=1G)", "escalate_partition"] },
      ),
    );
    const [{ state, attempts }] = await spawn().client.wait([repaired.id]);
    expect([state, attempts.map(({ partition }) => partition)]).toEqual([
      "SUCCEEDED",
      ["short", "short", "bigmem"],
    ]);

    const failed = await (await client.submit(job({ NEEDS: 300 }, small))).wait();
    expect(await client.retry(failed.id, { mem: "2G" })).toMatchObject({ partition: "bigmem" });
  });
});

it("keeps auto within the partition's limits, from the preset or from the scheduler", async () => {
  const { play, spawn } = siteWithPreset();
  await play(async (client) => {
    expect(`${(await client.dryRun(job({}, { mem: "auto", partition: "short" }))).spec.mem}`).toBe("250M");
    expect(`${(await spawn().client.dryRun(job({}, { time: "auto" }))).spec.time}`).toBe("30m");
  });
});

it("does not let a partition that the preset chose bound a bump", async () => {
  const { play } = siteWithPreset();
  await play(async (client) => {
    const onOom = ["bump_mem(3x, max=1G)"];
    const handle = await client.submit(job({ NEEDS: 300 }, { mem: "200M", time: "10m", onOom }));
    const chosen = expect.stringContaining("chose partition short");
    expect(handle.status().notes).toEqual([chosen]);
    const { attempts, notes } = await handle.wait();
    expect(notes).toEqual([chosen, "It has since moved from partition short to bigmem."]);
    expect(attempts).toMatchObject([
      { partition: "short", action: expect.stringContaining("takes it to partition bigmem") },
      { partition: "bigmem", state: "SUCCEEDED", resources: { memoryBytes: 600 * MiB } },
    ]);
  });
});

it("never cuts auto to an amount that was killed", async () => {
  const { play } = siteWithPreset();
  await play(async (client) => {
    const onOom = ["bump_mem(3x, max=1G)", "escalate_partition"];
    await (
      await client.submit(job({ NEEDS: 300 }, { mem: "250M", time: "10m", partition: "short", onOom }))
    ).wait();
    const auto = job({ NEEDS: 300 }, { mem: "auto", time: "10m", partition: "short" });
    await expect(client.submit(auto)).rejects.toThrow("the limit here is 250M");
    expect(await (await client.submit({ ...auto, onOom })).wait()).toMatchObject({
      state: "SUCCEEDED",
      attempt: 1,
      partition: "bigmem",
    });
  });
});

it("submits in spite of a broken preset file that is not in use", async () => {
  const { home, play } = createSite();
  writeFileSync(`${home}/broken.yaml`, "x: [");
  await play(
    async (client) => {
      const warnings = [];
      client.on("warning", ({ message }) => warnings.push(message));
      expect((await client.submit(job())).status().state).toBe("SUBMITTED");
      expect(warnings).toEqual([expect.stringContaining("broken.yaml")]);
    },
    { presetPaths: [`${home}/broken.yaml`] },
  );
});
