import { expect, test } from "vitest";
import { MIGRATIONS, migrate } from "./format.ts";
import { openDatabase } from "./sqlite.ts";

test("runs only the migrations that a file lacks, wholly or not at all", () => {
  const database = openDatabase("old", "mode=memory");
  migrate(database, "old");
  const next = [...MIGRATIONS, "CREATE TABLE later (id)"];

  expect(() => migrate(database, "old", [...next, "NONSENSE"])).toThrow("syntax error");
  expect(database.read("user_version")).toBe(MIGRATIONS.length);

  migrate(database, "old", next);
  expect(database.read("user_version")).toBe(next.length);
  expect(database.all("SELECT * FROM later")).toEqual([]);
  expect(() => migrate(database, "old")).toThrow("from a newer hpc");
});
