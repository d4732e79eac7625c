import { expect, test } from "vitest";
import { createLocalHost } from "./local-host.ts";
import { withTracing } from "./tracing.ts";

test("a traced host keeps the methods of a class", async () => {
  class Own {
    #name = "own";
    get alias() {
      return this.#name;
    }
    async readText(path) {
      return `${this.#name}:${path}`;
    }
  }
  const traced = withTracing(new Own(), () => {});
  expect([traced.alias, await traced.readText("/a")]).toEqual(["own", "own:/a"]);
  expect(Object.keys(traced)).toEqual(expect.arrayContaining(Object.keys(createLocalHost())));
});
