import { layout } from "../folder/layout.ts";
import { BARRED } from "../folder/receipt.ts";
import { taskIdsOf } from "../folder/record.ts";
import { indicesOf, isLive } from "./batches.ts";
import type { Look } from "./engine.ts";

/**
 * Takes the claim on each cancelled attempt that a stray copy could still start. Such a copy is not in the
 * queue to be cancelled, and its node may be slow to see that it is revoked. Whoever creates the receipt wins.
 */
export async function barStrays({ cluster: { host }, folder: { dir, record }, draft }: Look): Promise<void> {
  const strays = draft.progress.batches.filter((batch) => batch.stray || batch.schedulerJobId === undefined);
  await Promise.all(
    [...new Set(strays.flatMap(indicesOf))].map(async (index) => {
      const attempt = draft.attempt(index);
      if (attempt.stopAt === undefined || attempt.startedAt !== undefined || !isLive(attempt)) return;
      const place = layout.attempt(dir, attempt.number);
      await host.makeDirectory(place);
      const receipt = `${place}/${layout.taskFile(taskIdsOf(record)[index], "receipt")}`;
      await host.write(receipt, BARRED, { exclusive: true });
    }),
  );
}
