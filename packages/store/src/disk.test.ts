import { expect, test } from "vitest";
import { isLocalDisk } from "./disk.ts";

test.each([
  ["ext4", 0xef53, true],
  ["btrfs, as a signed number", 0x9123683e | 0, true],
  ["NFS", 0x6969, false],
  ["FUSE", 0x65735546, false],
  ["an unknown kind", 0x12345678, false],
])("on Linux, %s", (_, type, isLocal) => {
  expect(isLocalDisk("/home", "linux", () => type)).toBe(isLocal);
});

test("on macOS, only the kind of disk that it started from is local", () => {
  const typeOf = (path) => (path === "/Volumes/share" ? 2 : 26);
  expect(["/Users", "/Volumes/share"].map((path) => isLocalDisk(path, "darwin", typeOf))).toEqual([
    true,
    false,
  ]);
});

test("what cannot be told is not local", () => {
  expect(isLocalDisk("/home", "aix", () => 0xef53)).toBe(false);
  expect(isLocalDisk("/no/such/folder")).toBe(false);
});
