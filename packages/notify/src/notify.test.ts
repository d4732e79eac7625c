import { once } from "node:events";
import { createServer } from "node:http";
import { createRegistry } from "@hpc/core";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startWebhook } from "../test/server.ts";
import { notify, slack, webhook } from "./index.ts";
import { readRetryAfter } from "./post.ts";
import { proxyFor } from "./proxy.ts";
import { slackMessage } from "./slack-message.ts";
import { fit } from "./slack-text.ts";

const textsOf = ({ blocks }) => blocks.flatMap((block) => block.fields ?? [block.text]);

describe("a Slack message", () => {
  it("shows mentions, links and fences as text, wherever they are", () => {
    const name = "<!channel> @here <https://a.example|b> ``` &lt;";
    const shown = "&lt;!channel&gt; @\u200bhere &lt;https://a.example|b&gt; `\u200b`\u200b` &amp;lt;";
    const fields = [{ label: "Name", value: name }];
    const table = { columns: ["Id", "Name"], rows: [["123", name]] };
    const message = slackMessage({
      event: "e",
      title: name,
      sections: [{ heading: name, text: name, fields, table }],
    });
    expect(message).toMatchObject({ text: shown, mrkdwn: false, unfurl_links: false });
    expect(textsOf(message)).toEqual([
      { type: "plain_text", text: shown, emoji: false },
      { type: "mrkdwn", text: `*${shown}*`, verbatim: true },
      { type: "plain_text", text: shown, emoji: false },
      { type: "plain_text", text: `Name: ${shown}`, emoji: false },
      { type: "mrkdwn", text: `\`\`\`\nId   Name\n123  ${shown}\n\`\`\``, verbatim: true },
    ]);
  });

  it.each([
    ["ab<cd", 5, "ab…"],
    ["ab<cd", 7, "ab&lt;…"],
    ["ab😀c", 4, "ab…"],
    ["a👩‍🔬bc", 5, "a…"],
    ["a\u200f\u202e\u2028b", 9, "a\ufffd\ufffd b"],
    ["a\u001b[2J\ud800", 9, "a\ufffd[2J\ufffd"],
  ])("fits %j into %i", (text, limit, fitted) => expect(fit(text, limit)).toBe(fitted));

  it("splits a long table between rows, and counts those that it leaves out", () => {
    const rows = Array.from({ length: 1000 }, (_, at) => [`job-${at}`, "x".repeat(40)]);
    const texts = textsOf(
      slackMessage({ event: "e", title: "t", sections: [{ table: { columns: ["a", "b"], rows } }] }),
    );
    const shown = texts.flatMap(({ text }) => text.match(/job-\d+/g) ?? []);
    expect(shown.length).toBeGreaterThan(100);
    expect(shown).toEqual(rows.slice(0, shown.length).map(([id]) => id));
    expect(texts.at(-1).text).toBe(`… and ${1000 - shown.length} more, too long for Slack.`);
  });

  it("keeps within Slack's limits, whatever it is given", () => {
    const piece = fc.constantFrom("<!here>", "&", "😀", "`", "@channel", "\n", " ", "word", "\ud83d");
    const text = fc
      .tuple(fc.array(piece, { maxLength: 5 }), fc.constantFrom(1, 1, 1, 1, 40, 900))
      .map(([pieces, times]) => pieces.join("").repeat(times));
    const section = fc.record({
      heading: text,
      text,
      fields: fc.array(fc.record({ label: text, value: text }), { maxLength: 12, size: "max" }),
      table: fc.record({
        columns: fc.tuple(text, text),
        rows: fc.array(fc.tuple(text, text), { maxLength: 4 }),
      }),
    });
    const check = (title, sections) => {
      const message = slackMessage({ event: "e", title, sections });
      expect(message.text.length).toBeLessThanOrEqual(4000);
      expect(JSON.stringify(message.blocks).length).toBeLessThan(12_000);
      for (const { type, fields, text } of message.blocks) {
        expect(fields?.length ?? 0).toBeLessThanOrEqual(10);
        for (const each of fields ?? [text]) {
          expect(each.text.length).toBeLessThanOrEqual(fields ? 2000 : type === "header" ? 150 : 3000);
          expect(each.text.replace(/^```\n|\n```$/g, "")).not.toMatch(
            /[<>]|&(?!amp;|lt;|gt;)|@channel|``|\p{Cs}/u,
          );
          expect(each.text.trim()).not.toBe("");
        }
      }
    };
    fc.assert(fc.property(text, fc.array(section, { maxLength: 3 }), check), { seed: 7, numRuns: 40 });
    const sections = Array(80).fill({ text: "a" });
    expect(slackMessage({ event: "e", title: "t", sections }).blocks).toHaveLength(50);
  });

  it.each([
    ["https://hooks.slack.com/triggers/a", true],
    ["https://relay.example/services/T01/B02/abc", true],
    ["https://hooks.slack.com.example/a", false],
  ])("is for %s: %s", (url, isSlack) => expect(slack.recognises(new URL(url))).toBe(isSlack));
});

describe("posting", () => {
  const news = { event: "job.failed", title: "<!channel> é", data: { id: 1 } };
  const send = (notifier, url) => notifier.send(news, new URL(url), { signal: new AbortController().signal });

  it("sends each service its own JSON", async () => {
    const server = await startWebhook();
    const registry = createRegistry([notify]);
    for (const name of registry.notifierNames)
      expect(await send(await registry.notifier(name), server.url)).toEqual({ outcome: "delivered" });
    expect(server.bodies).toEqual([
      slackMessage(news),
      { ...news, text: "&lt;!channel&gt; é", sections: [] },
    ]);
  });

  it.each([
    [
      { status: 429, headers: { "retry-after": "30" } },
      { temporary: true, retryAfterSeconds: 30 },
    ],
    [{ status: 503 }, { temporary: true, message: "the server answered HTTP 503" }],
    [
      { status: 404, body: "no_service" },
      { temporary: false, message: expect.stringContaining("make a new one") },
    ],
    [
      { status: 400, body: "Cannot POST /in/s3cr3t-path" },
      { temporary: false, message: "the server answered HTTP 400" },
    ],
    [
      { status: 307, headers: { location: "/other" } },
      { temporary: false, message: expect.stringContaining("redirect") },
    ],
    ["drop", { temporary: true, message: "the server could not be reached (ECONNRESET)" }],
  ])("reads the reply %j", async (reply, failure) => {
    const server = await startWebhook(() => reply);
    expect(await send(slack, server.url)).toMatchObject({ outcome: "failed", ...failure });
    expect(server.bodies).toHaveLength(1);
  });

  it("lets go of a server that does not answer", async () => {
    const stop = new AbortController();
    const server = await startWebhook(() => {
      stop.abort();
      return "hang";
    });
    expect(await webhook.send(news, new URL(server.url), stop)).toMatchObject({ temporary: true });
  });

  it("asks https_proxy for a tunnel, shows it no secret, and tries again after a refusal", async () => {
    const asked = [];
    const proxy = createServer().on("connect", ({ url, headers }, socket) => {
      asked.push([url, headers["proxy-authorization"]]);
      socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      proxy.close();
      vi.unstubAllEnvs();
    });
    const place = `127.0.0.1:${proxy.address().port}`;
    vi.stubEnv("no_proxy", "other.example");
    vi.stubEnv("https_proxy", `http://me:pw@${place}`);
    expect(await send(slack, `https://${place}/s3cr3t`)).toEqual({
      outcome: "failed",
      message: "the proxy of https_proxy answered HTTP 403",
      temporary: true,
    });
    expect(asked).toEqual([[place, `Basic ${btoa("me:pw")}`]]);
    vi.stubEnv("https_proxy", `socks5://me:pw@${place}`);
    expect((await send(slack, `https://${place}/s3cr3t`)).message).toBe(
      "https_proxy is not an http or https URL",
    );
  });

  it.each([
    ["https://a.site.example/", "", true],
    ["https://a.site.example/", "ite.example,site.example:8443", true],
    ["https://a.site.example/", "localhost, .Site.example", false],
    ["https://site.example:8443/", "site.example:8443", false],
    ["https://[::1]/", "::1", false],
    ["https://site.example/", "*", false],
    ["http://site.example/", "", false],
  ])("sends %s through the proxy, with NO_PROXY=%s: %s", (url, NO_PROXY, isProxied) => {
    const proxy = proxyFor(new URL(url), { HTTPS_PROXY: "proxy:3128", NO_PROXY });
    expect(proxy).toBe(isProxied ? "http://proxy:3128" : null);
  });

  it.each([
    ["Thu, 01 Jan 1970 00:01:00 GMT", 50],
    ["soon", undefined],
    ["99999999999", 86_400],
  ])("reads Retry-After: %s", (header, seconds) => expect(readRetryAfter(header, 10_000)).toBe(seconds));
});
