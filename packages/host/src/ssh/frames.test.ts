import { expect, test } from "vitest";
import { createFrameReader } from "./frames.ts";

const STREAM =
  "motd\nMARK[\none\nMARK,\n\0twoMARK] 1 0\nnoiseMARK[\ncut shortMARK[\naMARK,\nMARK,\nMARK]  2 4 text\nMARK[\nnever closed";

test.each([1, 2, 3, 5, 1000])("replies are found in chunks of %i bytes", (size) => {
  const replies = [];
  const read = createFrameReader("MARK", (id, { status, parts }) =>
    replies.push([id, status, ...parts.map(String)]),
  );
  for (let at = 0; at < STREAM.length; at += size) read(Buffer.from(STREAM.slice(at, at + size)));
  expect(replies).toEqual([
    [1, "0", "one\n", "\0two"],
    [2, "0", "a"],
    [4, "0", ""],
  ]);
});
