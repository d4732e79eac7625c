import { expect, it } from "vitest";
import { restoreEnvironment, storeEnvironment } from "./environment.ts";

it("stores settings, and secrets by name alone", () => {
  const settings = {
    PATH: "/conda/bin",
    TOKENIZERS_PARALLELISM: "false",
    SSH_AUTH_SOCK: "/tmp/s",
    KEYBOARD: "uk",
  };
  const secrets = {
    HF_TOKEN: "s1",
    WANDB_API_KEY: "s2",
    DB: "postgres://me:s3@db/x",
    ALERTS: "https://hooks.slack.com/s4",
  };
  const stored = storeEnvironment({ ...settings, ...secrets });
  expect(stored).toEqual({ values: settings, withheld: Object.keys(secrets) });
  expect(restoreEnvironment(stored, { PATH: "/bin", HF_TOKEN: "new", OTHER: "x" })).toEqual({
    env: { ...settings, HF_TOKEN: "new" },
    missing: ["WANDB_API_KEY", "DB", "ALERTS"],
  });
});
