import { fit, flow, type Line, line, spaced, styled } from "../../text/line.ts";
import { countText } from "../../text/numbers.ts";
import { bold, dim, INK } from "../theme.ts";
import { type Block, blockOf, type Scene } from "./scene.ts";

const LABEL_WIDTH = 7;

export function summaryBlock({ census, queue, colourBy, width }: Scene): Block {
  const { nodes, cpus, jobs, queues } = census;
  const figures = (label: string, counts: Record<string, number | null>, separator = ", ") =>
    line(
      fit(dim(label), LABEL_WIDTH),
      spaced(
        dim(separator),
        Object.entries(counts).map(([name, count]) => line(bold(countText(count)), dim(` ${name}`))),
      ),
    );
  const { total, used, free, stranded, offline } = cpus;
  const totals = [
    figures("Nodes", nodes),
    // The plus explains the figures of the queues.
    figures("Jobs", { ...jobs }, " + "),
    figures("Cores", { total, used, free, ...(stranded ? { stranded } : {}), offline }),
  ];
  const chips = queues.map(({ name, running, queued, blocked }): Line => {
    const { symbol, fill, ink } = queue(name);
    const counts = line((running ? bold : dim)(countText(running)), dim(`+${countText(queued)}`));
    const title = running || queued ? ` ${name} ` : dim(` ${name} `);
    const mark = styled(colourBy === "queue" ? fill : ink, symbol);
    return line(mark, title, counts, blocked && styled(INK.bad, " blocked"));
  });
  const perQueue = flow(chips, 2, width - 2 - LABEL_WIDTH).map((each, at) =>
    line(fit(!at && dim("Queues"), LABEL_WIDTH), each),
  );
  return blockOf([...[...flow(totals, 4, width - 2), ...perQueue].map((each) => line(" ", each)), []]);
}
