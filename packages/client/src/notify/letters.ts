import type { Host, Notification } from "@hpc/core";
import { digest } from "../digest.ts";

// `notifications/pending` in the home has a file for each message and target. Whoever has dealt with one leaves
// its name in `notifications/done`, so that a rival who saw the same end cannot have it sent again.

/** A message that waits for one target. It holds no URL. */
export interface Letter {
  name: string;
  reference: string;
  notification: Notification;
  postedAt: number;
  /** How many times it has been given up for the moment. */
  failures: number;
  notBefore: number;
}

/** How long a letter waits, and how long its name is remembered. */
export const KEPT_MS = 7 * 24 * 3_600_000;

export type Letters = ReturnType<typeof lettersIn>;

export function lettersIn(host: Host, home: string) {
  const root = `${home}/notifications`;
  const pending = (name: string) => `${root}/pending/${name}`;
  const done = (name: string) => `${root}/done/${name}`;
  const save = (letter: Letter) => host.write(pending(letter.name), JSON.stringify(letter));

  /** Null for one that is gone, damaged or done with. */
  const read = async (name: string): Promise<Letter | null> => {
    const [text, isDone] = await Promise.all([host.readText(pending(name)), host.stat(done(name))]);
    try {
      if (!isDone) return text === null ? null : JSON.parse(text);
    } catch {}
    await host.remove(pending(name));
    return null;
  };

  return {
    save,
    leasePath: (reference: string) => `${root}/sending-${digest(reference)}`,

    async post(key: string, reference: string, notification: Notification, now: number): Promise<void> {
      const name = `${digest(JSON.stringify([key, reference]))}.json`;
      if ((await host.stat(pending(name))) || (await host.stat(done(name)))) return;
      await Promise.all([host.makeDirectory(`${root}/pending`), host.makeDirectory(`${root}/done`)]);
      await save({ name, reference, notification, postedAt: now, failures: 0, notBefore: 0 });
    },

    /** Oldest first. */
    async list(): Promise<Letter[]> {
      const names = ((await host.list(`${root}/pending`)) ?? []).filter((name) => /^\w+\.json$/.test(name));
      const letters = await Promise.all(names.map(read));
      return letters.filter((letter) => letter !== null).sort((a, b) => a.postedAt - b.postedAt);
    },

    async finish({ name }: Letter): Promise<void> {
      await host.write(done(name), "");
      await host.remove(pending(name));
    },

    /** Looks through the old names once in their lifetime, since there may be many. */
    async sweep(now: number): Promise<void> {
      if (now - Number(await host.readText(`${root}/swept`)) < KEPT_MS) return;
      await host.write(`${root}/swept`, String(now));
      for (const name of (await host.list(`${root}/done`)) ?? []) {
        if (now - ((await host.stat(done(name)))?.modifiedAt ?? now) > KEPT_MS) await host.remove(done(name));
      }
    },
  };
}
