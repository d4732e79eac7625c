import { type IncomingMessage, request as plainRequest } from "node:http";
import type { Delivery } from "@hpc/core";
import { proxyFor } from "./proxy.ts";

const MAX_REPLY_LENGTH = 1000;
const MAX_RETRY_AFTER_SECONDS = 24 * 3600;
const TEMPORARY_STATUSES = [408, 425, 429];

/**
 * Posts JSON once, and follows no redirect. A reply or a system's error may repeat the URL, so a failure gives
 * only their codes, and what `explain` makes of the reply. Not `fetch`, whose parser needs more address space than
 * some schedulers allow a small job.
 */
export async function postJson(
  url: URL,
  body: unknown,
  signal: AbortSignal,
  explain: (reply: string) => string | undefined = () => undefined,
): Promise<Delivery> {
  const proxy = proxyFor(url, process.env);
  // The proxy's address may hold a password, so no message repeats it.
  if (proxy && !(/^https?:/i.test(proxy) && URL.canParse(proxy)))
    return { outcome: "failed", message: "https_proxy is not an http or https URL", temporary: true };
  let proxyStatus: number | undefined;
  try {
    const route = proxy ? (await import("./tunnel.ts")).throughProxy(proxy, url, signal) : { agent: false };
    const request = url.protocol === "https:" ? (await import("node:https")).request : plainRequest;
    const headers = { "content-type": "application/json; charset=utf-8", "user-agent": "hpc" };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method: "POST", headers, signal, ...route }, resolve)
        .on("proxyConnect", ({ statusCode }) => {
          proxyStatus = statusCode;
        })
        .on("error", reject)
        .end(JSON.stringify(body));
    });
    if (proxy && proxyStatus !== 200) {
      response.destroy();
      // Another node may have a proxy that lets it through.
      return {
        outcome: "failed",
        message: `the proxy of https_proxy answered HTTP ${proxyStatus}`,
        temporary: true,
      };
    }
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) {
      response.destroy();
      return { outcome: "delivered" };
    }
    const reply = await startOf(response);
    const why = status < 400 ? "a redirect, which is not followed: give the final URL" : explain(reply);
    return {
      outcome: "failed",
      message: `the server answered HTTP ${status}${why ? ` (${why})` : ""}`,
      temporary: status >= 500 || TEMPORARY_STATUSES.includes(status),
      retryAfterSeconds: readRetryAfter(response.headers["retry-after"], Date.now()),
    };
  } catch (error) {
    const { code = "no reason given" } = error as NodeJS.ErrnoException;
    const who = proxy && !proxyStatus ? "the proxy of https_proxy" : "the server";
    return { outcome: "failed", message: `${who} could not be reached (${code})`, temporary: true };
  }
}

/** Slack gives seconds, and HTTP allows a date too. */
export function readRetryAfter(header: string | undefined, now: number): number | undefined {
  if (!header) return undefined;
  const seconds = /^\d+(\.\d+)?$/.test(header) ? Number(header) : (Date.parse(header) - now) / 1000;
  return seconds >= 0 ? Math.min(Math.ceil(seconds), MAX_RETRY_AFTER_SECONDS) : undefined;
}

async function startOf(response: IncomingMessage): Promise<string> {
  let text = "";
  try {
    for await (const chunk of response.setEncoding("utf8")) {
      text += chunk;
      if (text.length > MAX_REPLY_LENGTH) break;
    }
  } catch {
    // The status is the answer, whether or not the rest arrives.
  }
  return text.trim();
}
