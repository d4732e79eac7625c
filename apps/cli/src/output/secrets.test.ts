import { expect, test } from "vitest";
import { maskSecrets } from "./secrets.ts";

test.each([
  ["--export=HF_TOKEN=abc,A=1", "--export=HF_TOKEN=***,A=1"],
  ["train --api-key abc --lr 1", "train --api-key *** --lr 1"],
  ['{"password": "a b"}', '{"password": ***}'],
  ["Authorization: Bearer a.b-c", "Authorization: Bearer ***"],
  ["https://me:abc@example.org/x", "https://me:***@example.org/x"],
  ["said opensesame, true", "said ***, true"],
  ["squeue --me --format=%i", "squeue --me --format=%i"],
])("%s", (text, masked) => {
  expect(maskSecrets(text, { SLURM_JWT: "opensesame", USE_TOKEN: "true", USER: "squeue" })).toBe(masked);
});
