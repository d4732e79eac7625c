import type { UserCounts } from "../../model/census.ts";
import { line, styled } from "../../text/line.ts";
import { clamp, countText } from "../../text/numbers.ts";
import { type Column, type Columns, headings, tableRow } from "../list.ts";
import { bold, dim } from "../theme.ts";
import type { Block, Scene } from "./scene.ts";

export function usersBlock({ census: { users, userWidths }, user, me, colourBy, width }: Scene): Block {
  const count = (title: string, of: (each: UserCounts) => number): Column<UserCounts> => ({
    title,
    width: Math.max(6, title.length),
    align: "right",
    cell: (each) => (of(each) ? countText(of(each)) : dim("0")),
  });
  const columns: Columns<UserCounts> = [
    {
      title: "",
      width: 1,
      cell: ({ name }) => styled(colourBy === "user" ? user(name).fill : {}, user(name).symbol),
    },
    {
      title: "USER",
      width: clamp(userWidths.name, 4, Math.floor(width / 4)),
      cell: ({ name }) => (name === me ? bold(name) : name),
    },
    count("RUNNING", ({ running }) => running),
    count("QUEUED", ({ queued }) => queued),
    count("TOTAL", ({ running, queued }) => running + queued),
    count("CORES", ({ cores }) => cores),
    {
      title: "ACCOUNT",
      width: clamp(userWidths.accounts, 7, Math.floor(width / 7)),
      cell: ({ accounts }) => dim([...accounts].join() || "?"),
    },
    { title: "NAME", cell: ({ fullName }) => dim(fullName ?? "?") },
  ];
  return {
    height: users.length + 1,
    line(at) {
      const each = users[at - 1];
      return line(
        " ",
        each ? tableRow(columns, each) : users.length ? headings(columns) : dim("Nobody has a job."),
      );
    },
  };
}
