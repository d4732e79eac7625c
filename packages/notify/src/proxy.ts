/**
 * The proxy that `https_proxy` names for this URL, as it is written. Null for an http URL, and for a host that
 * `no_proxy` lists by its name, its domain or `*`, perhaps with a port.
 */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): string | null {
  const proxy = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  if (!proxy || url.protocol !== "https:") return null;
  const names = [hostOf(url), url.hostname, `${url.hostname}:${url.port || 443}`];
  const isExempt = (env.no_proxy || env.NO_PROXY || "")
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ""))
    .some((entry) => entry === "*" || names.some((name) => `.${name}`.endsWith(`.${entry}`)));
  return isExempt ? null : proxy.includes("://") ? proxy : `http://${proxy}`;
}

/** Without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}
