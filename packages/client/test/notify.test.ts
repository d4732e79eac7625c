import { mkdirSync, writeFileSync } from "node:fs";
import { createRegistry } from "@hpc/core";
import { describe, expect, it, vi } from "vitest";
import { loadConfig, resolveProfile } from "../src/internal/config.ts";
import { openChannel } from "../src/notify/channel.ts";
import { hidingSecrets, readTargets } from "../src/notify/given.ts";
import { environmentFor } from "../src/submit/environment.ts";
import { createSite } from "./model/site.ts";

// The limits on a request and on closing go by the real clock, which must not outrun the simulated one.
vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });

const URL = "https://chat.example/in/s3cr3t-path";
const MINUTE = 60_000;
const DELIVERED = { outcome: "delivered" };
const DOWN = { outcome: "failed", message: "down", temporary: true };
const job = (env = {}, more = {}) => ({
  name: "train",
  cmd: ["program"],
  env: { LASTS: 200, ...env },
  ...more,
});

/** A simulated site whose notifier keeps what it is given. Each `command` is a process of its own. */
function createScene(notifier = {}) {
  const site = createSite();
  const service = { reply: DELIVERED, tries: [], heard: [], urls: [] };
  const send = async (notification, url) => {
    service.tries.push(site.clock.now);
    service.urls.push(url.href);
    if (service.reply === DELIVERED) service.heard.push(notification);
    return service.reply;
  };
  const options = {
    notify: URL,
    plugins: [{ name: "t", notifiers: [{ name: "webhook", send, ...notifier }] }],
  };
  const warnings = [];
  async function command(work, more = {}) {
    const { client, killed } = site.spawn({ ...options, ...more });
    client.on("warning", ({ message }) => warnings.push(message));
    return Promise.race([killed, work(client).finally(client.close)]);
  }
  const list = (more?) => command((client) => client.list(), more);
  const finish = (input, more?) => command(async (client) => (await client.submit(input)).wait(), more);
  const run = (story) => site.clock.run(story());
  const events = () => service.heard.map(({ event }) => event);
  return { ...site, service, warnings, command, list, finish, run, events };
}

describe("the end of a job", () => {
  it("is told once by rivals, without its retried attempts, and again after a retry by hand", async () => {
    const { command, list, run, service, events, warnings } = createScene();
    await run(async () => {
      const { id } = await command((client) =>
        client.submit(job({ FAILS: 2 }, { retry: { maxAttempts: 2 } })),
      );
      await Promise.all([1, 2, 3].map(() => command((client) => client.wait([id]))));
      await command((client) => client.status([id]));
      expect(service.heard).toMatchObject([
        { title: `Job train (${id}) failed`, data: { id, exitCode: 3, attempt: 2 } },
      ]);
      await command((client) => client.retry(id).then(() => client.wait([id])));
      await list();
    });
    expect(events()).toEqual(["job.failed", "job.succeeded"]);
    expect(warnings).toEqual([]);
  });

  it("is one message for an array or a group, and none for a job that opts out or an end not asked for", async () => {
    const { command, finish, run, service } = createScene();
    await run(async () => {
      await finish(job({ FAILS: 1, ONLY: 4 }, { array: "0-9" }));
      await command(async (client) => {
        const jobs = [...(await client.submitMany([job({ A: 1 }), job({ A: 2 })]))];
        jobs.push(await client.submit(job(), { notify: false }));
        await client.wait(jobs.map(({ id }) => id));
      });
      await finish(job(), { notify: { url: URL, on: ["FAILED"] } });
    });
    expect(service.heard).toMatchObject([
      { data: { tasks: { byState: { SUCCEEDED: 9, FAILED: 1 } }, failedTasks: [{ task: 4 }] } },
      { title: expect.stringMatching(/^Group \w+ of 2 jobs succeeded$/) },
    ]);
  });

  it("is told whenever the process that saw it is killed", async () => {
    const { clock, command, list, run, service } = createScene();
    await run(async () => {
      for (let killAt = 1, outcome = "killed"; outcome === "killed"; killAt++) {
        const { id } = await command((client) => client.submit(job({ LASTS: 1000 })));
        await clock.sleep(MINUTE);
        outcome = await list({ killAt });
        await list();
        expect(service.heard.at(-1).data.id).toBe(id);
      }
    });
  });

  it("is joined with others for a service that limits the rate", async () => {
    const { clock, command, list, run, service } = createScene({ intervalSeconds: 1 });
    await run(async () => {
      await command((client) =>
        client.submitMany([1, 2, 3, 4, 5].map((cpus) => job({ LASTS: 30 * MINUTE }, { cpus }))),
      );
      await clock.sleep(60 * MINUTE);
      await list();
    });
    expect(service.heard).toMatchObject([{ event: "digest", title: "5 jobs or runs ended" }]);
  });
});

describe("a failed delivery", () => {
  it("harms no job, and is retried by a later command after the pause that was asked for", async () => {
    const { clock, finish, list, run, service, events, warnings } = createScene();
    await run(async () => {
      service.reply = { ...DOWN, message: `${URL} is busy`, retryAfterSeconds: 3600 };
      expect(await finish(job())).toMatchObject({ state: "SUCCEEDED" });
      service.reply = DELIVERED;
      await finish(job({ FAILS: 1 }));
      expect(service.tries).toHaveLength(1);
      await clock.sleep(60 * MINUTE);
      await list();
    });
    expect(events()).toEqual(["job.succeeded", "job.failed"]);
    expect(warnings).toEqual([
      "A notification was not delivered: *** is busy. Later hpc commands try again.",
    ]);
  });

  it.each([
    [true, 3 + 7],
    [false, 1],
  ])("is given up in the end (temporary: %s)", async (temporary, tries) => {
    const { clock, finish, list, run, service, warnings } = createScene();
    service.reply = { ...DOWN, temporary };
    await run(async () => {
      await finish(job());
      for (let command = 0; command < 10; command++) await clock.sleep(13 * 60 * MINUTE).then(list);
    });
    expect(service.tries).toHaveLength(tries);
    expect(warnings.at(-1)).toMatch(/^The notification "Job train .*" is given up: down\.$/);
  });
});

describe("the URL", () => {
  async function profileOf(home, text, choice = {}) {
    mkdirSync(home, { recursive: true });
    writeFileSync(`${home}/config.yaml`, `profiles:\n  lab:\n    ${text}\n  other:\n`);
    const config = await loadConfig({ path: `${home}/config.yaml` });
    return resolveProfile(config, { registry: createRegistry([]), env: {}, profile: "lab", ...choice });
  }

  it("is kept in no file or setting, and is found through the config by a process with no targets", async () => {
    const { clock, command, disk, home, list, run, service } = createScene();
    const profile = await profileOf(home, `notify: [${URL}, { url: $UNSET, on: lost }]`);
    const all = (path) => disk.text(path) ?? disk.list(path).map((name) => all(`${path}/${name}`));
    await run(async () => {
      const submit = (client) => client.submit(job({ LASTS: 30 * MINUTE })).then(client.settings);
      const settings = await command(submit, { notify: profile.options.notify });
      await clock.sleep(60 * MINUTE);
      service.reply = DOWN;
      await list({ notify: undefined });
      expect(JSON.stringify([settings, profile.settings(), all(home)])).not.toContain("s3cr3t");
    });
    expect(service.urls).toEqual([URL, URL, URL]);
    expect(profile.settings()).toContainEqual(
      expect.objectContaining({ path: ["notify", 1, "url"], value: "$UNSET" }),
    );
  });

  it.each([
    [false, ["COPY", "PLAIN"]],
    [true, []],
  ])(
    "is withheld from a stored environment, or left out where that is on disk: %s",
    (environmentOnDisk, withheld) => {
      const world = { env: () => ({ COPY: `curl ${URL}`, PLAIN: URL, A: "1" }) };
      const workshop = {
        engine: { world },
        destination: { host: { alias: null }, notify: readTargets("$PLAIN") },
      };
      expect(environmentFor(workshop, { capabilities: { environmentOnDisk } })).toEqual({
        values: { A: "1" },
        withheld,
      });
    },
  );

  it("of another profile is hidden in traces, but hears of nothing", async () => {
    const { home, finish, run, service } = createScene();
    const { notify } = (await profileOf(home, "notify: env:PLAIN", { profile: "other" })).options;
    await run(() => finish(job(), { notify }));
    expect(service.tries).toEqual([]);
    const traces = [];
    const listener = hidingSecrets(
      (trace) => traces.push(trace),
      readTargets(notify),
      () => ({ PLAIN: URL }),
    );
    listener({ args: ["-f"], result: { stdout: `PLAIN=${URL},A=1` } });
    expect(traces).toEqual([{ args: ["-f"], result: { stdout: "PLAIN=***,A=1" } }]);
  });

  it.each([
    [
      "notify: chat.example/in/s3cr3t-path",
      "config.yaml:3: profiles.lab.notify: is neither a URL nor a variable.",
    ],
    [`notify: { url: $A, on: "${URL}" }`, "is not one of SUCCEEDED, FAILED"],
    [`notify: { "${URL}": failed }`, "is not a known key."],
    ["notify: “https://a.example/s3cr3t”", "typographic quote"],
  ])("is not repeated when the config says %s", async (text, problem) => {
    const error = await profileOf(createSite().home, text).catch((thrown) => thrown);
    expect(error.message).toContain(problem);
    expect(`${error.message} ${error.cause?.message}`).not.toContain("s3cr3t");
  });
});

describe("a channel", () => {
  const news = { event: "e", title: "t" };
  function open(address, send = async () => DELIVERED) {
    let now = 0;
    const sleep = async (milliseconds) => {
      now += milliseconds;
    };
    const world = { now: () => now, sleep, env: () => ({ HOOK: `${URL}\n`, WORD: "s3cr3t" }) };
    const chat = { name: "chat", intervalSeconds: 1, recognises: (url) => url.host === "chat.example" };
    const notifiers = [
      { name: "webhook", send },
      { name: "chat", load: async () => ({ ...chat, send: () => send(now) }) },
    ];
    return openChannel({ registry: createRegistry([{ name: "t", notifiers }]), world }, address);
  }

  it.each([
    ["$HOOK", "chat"],
    ["webhook+env:HOOK", "webhook"],
    ["http://other.example", "webhook"],
    ["chat+http://other.example", "chat"],
  ])("to %s is served by %s", async (address, name) => expect((await open(address)).notifier).toBe(name));

  it.each([
    ["$NONE", "The target to notify names the variable NONE, which is not set. Export it."],
    [
      "$WORD",
      "The target to notify names the variable WORD, which holds no URL. Set it to an http or https URL.",
    ],
    ["chta+$HOOK", 'There is no notifier named "chta". Did you mean chat?'],
  ])("to %s is refused", (address, message) =>
    expect(open(address)).rejects.toMatchObject({ code: "CONFIG", message }),
  );

  it("backs off, waits out Retry-After and keeps to the service's rate", async () => {
    const replies = [DOWN, DOWN, DOWN, { ...DOWN, retryAfterSeconds: 30 }];
    const times = [];
    const channel = await open(URL, async (now) => replies[times.push(now) - 1] ?? DELIVERED);
    expect(await Promise.all([channel.send(news), channel.send(news)])).toEqual([DELIVERED, DELIVERED]);
    expect(times).toEqual([0, 1000, 2000, 4000, 34_000, 35_000]);
  });

  it("outlasts a notifier that throws the URL, or never answers", async () => {
    const thrower = await open(URL, () => Promise.reject(new Error("no /in/s3cr3t-path for s3cr3t-path")));
    expect(await thrower.send(news)).toEqual({ ...DOWN, message: "no *** for ***" });
    const stop = new AbortController();
    const mute = await open(URL, () => new Promise(() => stop.abort()));
    expect(await mute.send(news, stop)).toEqual({ ...DOWN, message: "no answer came in time" });
  });
});
