import fc from "fast-check";

const NOISE = [
  "\n",
  "\r\n",
  "\0",
  " ",
  "|",
  ",",
  "=",
  ":",
  "<",
  ">",
  "&",
  '"',
  "{",
  "}",
  "\\",
  "\ufffd",
  "Welcome!\n",
];

/** A sample that ends early, as when a command is killed. */
export function cutOff(sample: string): fc.Arbitrary<string> {
  return fc.nat(Math.max(0, sample.length - 1)).map((length) => sample.slice(0, length));
}

/** A sample in which a few short stretches are lost, or replaced by noise. */
export function garbled(sample: string): fc.Arbitrary<string> {
  const edit = fc.record({
    at: fc.nat(sample.length),
    lost: fc.nat(12),
    noise: fc.oneof(fc.constantFrom(...NOISE), fc.string({ maxLength: 6 })),
  });
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce((text, { at, lost, noise }) => text.slice(0, at) + noise + text.slice(at + lost), sample),
    );
}

export function damaged(sample: string): fc.Arbitrary<string> {
  return fc.oneof(cutOff(sample), garbled(sample));
}

/** Options for `fc.assert`. HPC_TEST_FUZZ_RUNS and HPC_TEST_FUZZ_SEED search further than CI does. */
export const FUZZ = {
  seed: Number(process.env.HPC_TEST_FUZZ_SEED ?? 1),
  numRuns: Number(process.env.HPC_TEST_FUZZ_RUNS ?? 150),
};
