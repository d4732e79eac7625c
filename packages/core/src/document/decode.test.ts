import { expect, test } from "vitest";
import { decodeText } from "./decode.ts";

const text = "name: café 🧪\ntime: 2h\n";
const utf16le = (source) => Buffer.from(source, "utf16le");

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark", utf16le(`\uFEFF${text}`)],
  ["UTF-16BE with a mark", utf16le(`\uFEFF${text}`).swap16()],
  ["UTF-16LE", utf16le(text)],
  ["UTF-16BE", utf16le(text).swap16()],
  ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
])("%s reads like a clean file", (_, bytes) => {
  expect(decodeText(bytes, "job.yaml")).toBe(text);
});

test("a carriage return inside a line is data", () => {
  expect(decodeText(Buffer.from("printf 'a\rb'\n"), "run.sh")).toBe("printf 'a\rb'\n");
});

test.each([
  [
    Buffer.from("time: 2h\nname: café\n", "latin1"),
    /^f:2: the text after "name: caf" is not valid UTF-8\. Save/,
  ],
  [Buffer.from("a\nb\ncafé", "latin1"), /^f:3: .*not valid UTF-8/],
  [utf16le("\uFEFFa\nbc").subarray(0, -1), /^f:2: .*not valid UTF-16/],
  [Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 0, 0, 0, 0xff]), /^f:1: holds a NUL byte/],
])("what is not text is refused with its line (%#)", (bytes, message) => {
  expect(() => decodeText(bytes, "f")).toThrow(message);
});

test("a file past the limit is refused", () => {
  expect(() => decodeText(Buffer.alloc(1025, "a"), "f", 1024)).toThrow("f: is larger than 1K");
});
