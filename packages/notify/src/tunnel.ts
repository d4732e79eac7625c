import type { RequestOptions } from "node:https";
import { checkServerIdentity } from "node:tls";
import { HttpsProxyAgent } from "https-proxy-agent";
import { hostOf } from "./proxy.ts";

/** What sends a request through a proxy, which learns the server's name and nothing more of the URL. */
export function throughProxy(proxy: string, url: URL, signal: AbortSignal): RequestOptions {
  return {
    agent: new HttpsProxyAgent(proxy, { signal }),
    // The agent drops a host that is an IP address, and the certificate would be checked against "localhost".
    checkServerIdentity: (_, certificate) => checkServerIdentity(hostOf(url), certificate),
  };
}
