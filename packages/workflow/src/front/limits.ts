import { SpecError } from "@hpc/core";

// A flow is written out wherever it is used, so a few lines can stand for billions of steps.
const LIMITS = {
  steps: { most: 2000, remedy: "For many alike, use one step with each." },
  "levels of flows": { most: 32, remedy: "Flatten them." },
  values: { most: 200_000, remedy: "Move bulky data to a file of its own." },
  characters: { most: 16_000_000, remedy: "Move long scripts to files of their own." },
};

export function checkLimit(unit: keyof typeof LIMITS, count: number, place: string): void {
  const { most, remedy } = LIMITS[unit];
  if (count <= most) return;
  throw new SpecError(`the workflow passes ${most} ${unit}, with its flows written out. ${remedy}`, {
    place,
  });
}

/** Adds up the size of what is written out, and refuses the part that passes a limit. */
export function createBudget(): (written: unknown, place: string) => void {
  let [values, characters] = [0, 0];
  const weigh = (value: unknown) => {
    values += 1;
    if (typeof value === "string") characters += value.length;
    else for (const item of Object.values(value ?? {})) weigh(item);
  };
  return (written, place) => {
    weigh(written);
    checkLimit("values", values, place);
    checkLimit("characters", characters, place);
  };
}
