/** News for people, as plain data. Its strings hold no markup: a notifier formats and escapes them. */
export interface Notification {
  /** For programs to tell messages apart by, such as `job.failed`. */
  readonly event: string;
  /** One line, which says enough by itself. */
  readonly title: string;
  readonly sections?: readonly NotificationSection[];
  /** The facts, for programs. It must survive JSON. */
  readonly data?: unknown;
}

/** Its parts are shown in this order. */
export interface NotificationSection {
  readonly heading?: string;
  readonly text?: string;
  readonly fields?: readonly { readonly label: string; readonly value: string }[];
  readonly table?: { readonly columns: readonly string[]; readonly rows: readonly (readonly string[])[] };
}

export type Delivery =
  | { outcome: "delivered" }
  | { outcome: "failed"; message: string; temporary: boolean; retryAfterSeconds?: number };

/** Posts notifications to one kind of service. */
export interface Notifier {
  readonly name: string;
  /** The least time between two messages to one URL, where the service limits their rate. */
  readonly intervalSeconds?: number;
  /** Whether the URL is this service's, for a target that names no notifier. */
  recognises?(url: URL): boolean;
  /** Tries once: the caller times it out and tries again. The URL is a secret, which no message may hold. */
  send(notification: Notification, url: URL, options: { signal: AbortSignal }): Promise<Delivery>;
}

/** A notifier whose code is loaded when it is first needed. */
export interface LazyNotifier {
  readonly name: string;
  load(): Promise<Notifier>;
}
