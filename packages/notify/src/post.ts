import { type IncomingMessage, request as plainRequest } from "node:http";
import type { Delivery } from "@hpc/core";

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
  try {
    const request = url.protocol === "https:" ? (await import("node:https")).request : plainRequest;
    const headers = { "content-type": "application/json; charset=utf-8", "user-agent": "hpc" };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method: "POST", headers, signal, agent: false }, resolve)
        .on("error", reject)
        .end(JSON.stringify(body));
    });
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
    return { outcome: "failed", message: `the server could not be reached (${code})`, temporary: true };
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
