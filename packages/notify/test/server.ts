import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

type Reply = { status: number; headers?: Record<string, string>; body?: string } | "drop" | "hang";

/** A webhook on loopback for one test. It keeps what is posted to it. */
export async function startWebhook(replyTo: (count: number) => Reply = () => ({ status: 200, body: "ok" })) {
  const bodies: unknown[] = [];
  const server = createServer(async (request, response) => {
    const reply = replyTo(bodies.push(await json(request)));
    if (reply === "drop") request.socket.destroy();
    else if (reply !== "hang") response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/in/s3cr3t-path`, bodies };
}
