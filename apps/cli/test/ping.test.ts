import { expect, test } from "vitest";
import { createScratch } from "./harness.ts";

const PLUGIN = `export default {
  name: "toy", title: "Toy", capabilities: {}, runtime: {}, render() {},
  optionsSchema: { safeParse: (data) => ({ success: true, data }) },
  connect: () => ({
    ping: async (daemon) => (console.error("asked"), [
      { name: "master", host: daemon?.host ?? "head", answered: !daemon, milliseconds: 3, message: "Port " + daemon?.port, details: { connectedClients: 2 } },
      { name: "backup", host: null, answered: false, optional: true, milliseconds: 5, message: "Down" },
    ]),
  }),
};`;

function withToy() {
  const scratch = createScratch("toy");
  scratch.write("toy.mjs", PLUGIN);
  scratch.write("config.yaml", "plugins: [./toy.mjs]\n");
  return scratch;
}

test("only a silent daemon that is needed makes it exit 1", async () => {
  const { run } = withToy();
  const [all, one] = await Promise.all([
    run(["ping"]),
    run(["ping", "--node", "n1", "--port", "6445", "--json"]),
  ]);
  expect(all).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /master +head +answers +3 ms.*\n +connected clients +2\n.*backup +silent \(optional\)/,
    ),
  });
  expect(one.status).toBe(1);
  expect(JSON.parse(one.stdout)).toMatchObject({
    healthy: false,
    daemons: [{ host: "n1", message: "Port 6445" }, {}],
  });
});

test("with an interval its JSON is one list of the rounds, printed when it is stopped", async () => {
  const ping = withToy().start(["ping", "--interval", "0.05", "--json"]);
  await expect.poll(() => ping.output.stderr.split("asked").length).toBeGreaterThan(3);
  ping.child.kill("SIGINT");
  const { status, stdout } = await ping.done;
  expect([status, JSON.parse(stdout)[1].healthy]).toEqual([0, true]);
});

test.each([
  [["--port", "1"], "--port: is the port of one host"],
  [["--host=-oProxyCommand=x"], '--host: "-oProxyCommand=x" starts with a dash'],
])("%j is bad input", async (args, words) => {
  expect(await createScratch().run(["ping", ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});
