import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { type Host, StoreError } from "@hpc/core";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { HOSTS } from "../test/hosts.ts";
import { fileError } from "./file-error.ts";
import { createLocalHost } from "./index.ts";

let folder = "";
const at = (name: string) => join(folder, name);
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "hpc-host-"));
});
afterEach(() => rmSync(folder, { recursive: true }));

test("the local host is this machine", async () => {
  const host = createLocalHost();
  expect([host.alias, (await host.info()).hostname]).toEqual([null, hostname()]);
});

describe.each(HOSTS)("$name", ({ create }) => {
  let host: Host;
  beforeEach(() => {
    host = create();
  });

  test("files and folders are private, and no draft stays", async () => {
    await host.makeDirectory(at("a/b"));
    await host.write(at("a/text"), "old");
    await host.write(at("a/text"), "é", { durable: true });
    await host.write(at("a/run"), "", { executable: true });
    const modes = ["a", "a/b", "a/text", "a/run"].map((name) => statSync(at(name)).mode & 0o777);
    expect(modes).toEqual([0o700, 0o700, 0o600, 0o700]);
    expect(await host.list(at("a"))).toEqual(["b", "run", "text"]);
    expect(await host.readText(at("a/text"))).toBe("é");
    expect(await host.stat(at("a/text"))).toMatchObject({ size: 2, isDirectory: false });
  });

  test("an exclusive write leaves the first file alone", async () => {
    for (const text of ["first", "second"]) await host.write(at("claim"), text, { exclusive: true });
    expect([await host.readText(at("claim")), statSync(at("claim")).mode & 0o777]).toEqual(["first", 0o600]);
    await expect(host.write(at("missing/claim"), "", { exclusive: true })).rejects.toThrow(StoreError);
  });

  test("a file with the longest name can be written", async () => {
    await host.write(at("n".repeat(255)), "text");
    expect(await host.readText(at("n".repeat(255)))).toBe("text");
  });

  test.each(["missing", "file/below"])("%s is an answer, not an error", async (name) => {
    await host.write(at("file"), "");
    const answers = [host.read, host.readText, host.stat, host.list].map((call) => call(at(name)));
    expect(await Promise.all(answers)).toEqual([null, null, null, null]);
    expect(await host.rename(at(name), at("new"))).toBe(false);
    await host.remove(at(name));
  });

  test.each([
    [undefined, "0123456789"],
    [{ start: 2, length: 3 }, "234"],
    [{ start: -3 }, "789"],
    [{ start: -99, length: 2 }, "01"],
    [{ start: 99 }, ""],
  ])("reads the range %j", async (range, text) => {
    await host.write(at("file"), "0123456789");
    expect(Buffer.from(await host.read(at("file"), range)).toString()).toBe(text);
  });

  test("a named pipe does not hang a read", async () => {
    execFileSync("mkfifo", [at("pipe")]);
    expect(await host.read(at("pipe"))).toHaveLength(0);
    expect(await host.readText(at("pipe"))).toBe("");
  });

  test("of two folders renamed to one name, the first wins", async () => {
    for (const name of ["a", "b"]) await host.makeDirectory(at(`${name}/${name}`));
    expect([await host.rename(at("a"), at("claim")), await host.rename(at("b"), at("claim"))]).toEqual([
      true,
      false,
    ]);
    expect(await host.list(at("claim"))).toEqual(["a"]);
  });

  test("remove follows no link", async () => {
    for (const name of ["kept/inside", "doomed"]) await host.makeDirectory(at(name));
    for (const link of ["link", "doomed/link"]) symlinkSync(at("kept"), at(link));
    for (const name of ["link", "doomed"]) await host.remove(at(name));
    expect([await host.list(folder), await host.list(at("kept"))]).toEqual([["kept"], ["inside"]]);
  });

  test("a failure names the path and the remedy, and leaves no draft", async () => {
    await host.makeDirectory(at("folder"));
    await expect(host.write(at("folder"), "")).rejects.toThrow(`${at("folder")}: it is a folder.`);
    await expect(host.write(at("missing/file"), "")).rejects.toBeInstanceOf(StoreError);
    expect(await host.list(folder)).toEqual(["folder"]);
    expect(fileError("write", "/x", { code: "ENOSPC" }).message).toMatch(
      /^Cannot write \/x: the disk is full\. Free/,
    );
  });

  test("names and contents arrive byte for byte", async () => {
    const names = [
      "*",
      ".*",
      ".hidden",
      "-rf",
      "a b",
      "it's",
      "line\nbreak",
      "$(true)",
      "é\\",
      "No such file",
    ].sort();
    const text = `${String.fromCharCode(...Array(256).keys())}\\c \\0101 %s 😀\n\n`;
    await Promise.all(names.map((name) => host.write(at(name), name + text)));
    expect(await host.list(folder)).toEqual(names);
    const texts = await Promise.all([...names, "missing"].map((name) => host.readText(at(name))));
    expect(texts).toEqual([...names.map((name) => name + text), null]);
    const stats = await Promise.all(["missing", "*", ".", "-rf"].map((name) => host.stat(at(name))));
    expect(stats).toMatchObject([
      null,
      { size: Buffer.byteLength(`*${text}`) },
      { isDirectory: true },
      { isDirectory: false },
    ]);
  });

  test("a large binary file is read whole and in part", async () => {
    const bytes = Buffer.from(Uint8Array.from({ length: 3_000_000 }, (_, at) => (at * 7) % 256));
    writeFileSync(at("file"), bytes);
    expect(bytes.equals(await host.read(at("file")))).toBe(true);
    expect(bytes.subarray(5, 70_005).equals(await host.read(at("file"), { start: 5, length: 70_000 }))).toBe(
      true,
    );
  });

  test("a file that cannot be reached is an error, and spoils no other read", async () => {
    symlinkSync(at("loop"), at("loop"));
    await host.write(at("file"), "text");
    const reads = await Promise.allSettled([
      host.readText(at("loop")),
      host.readText(folder),
      host.list(at("loop")),
      host.readText(at("file")),
    ]);
    expect(reads.map(({ reason, value }) => reason?.code ?? value)).toEqual([
      "STORE",
      "STORE",
      "STORE",
      "text",
    ]);
  });

  test("of two renames of one file, the first wins", async () => {
    await host.write(at("head"), "");
    expect(await Promise.all(["a", "b"].map((name) => host.rename(at("head"), at(name))))).toEqual([
      true,
      false,
    ]);
  });
});
