import { resolve } from "node:path";
import { fields, SpecError } from "@hpc/core";
import type * as z from "zod";
import { readPattern } from "../text/pattern.ts";
import { widthOf } from "../text/width.ts";

const { boolean, duration, line, list, memory, object, text } = fields;

const COLOURS = new Map(
  Object.entries({
    black: 0,
    red: 1,
    green: 2,
    yellow: 3,
    blue: 4,
    magenta: 5,
    cyan: 6,
    white: 7,
    gray: 244,
    grey: 244,
    orange: 208,
    pink: 211,
    purple: 135,
  }),
);

/** The `monitor:` section of the config. */
export type MonitorConfig = z.output<ReturnType<typeof monitorSchema>>;

/** A relative path starts from `folder`. */
export function monitorSchema(folder: string) {
  const rules = list(object({ match: text(readPattern), color: text(readColour) })).optional();
  const letter = text(readLetter).optional();
  return object(
    {
      colors: object({ users: rules, queues: rules, states: rules }, { partitions: "queues" }).optional(),
      stateLetters: object({
        idle: letter,
        mixed: letter,
        full: letter,
        drained: letter,
        down: letter,
        maintenance: letter,
        reserved: letter,
        unknown: letter,
      }).optional(),
      rename: list(object({ match: text(readPattern), to: text(String) })).optional(),
      rows: list(line()).optional(),
      replay: object({
        record: boolean().optional(),
        dir: line()
          .transform((path) => (/^~(\/|$)/.test(path) ? path : resolve(folder, path)))
          .optional(),
        keep: duration().optional(),
        maxSize: memory().optional(),
      }).optional(),
    },
    { colours: "colors" },
  );
}

function readColour(written: string): number {
  const colour = /^\d+$/.test(written) ? Number(written) : COLOURS.get(written.toLowerCase());
  if (colour !== undefined && colour <= 255) return colour;
  const names = [...COLOURS.keys()].join(", ");
  throw new SpecError(`${JSON.stringify(written)} is no colour. Write a number from 0 to 255, or ${names}.`);
}

function readLetter(written: string): string {
  if (/^\P{C}$/u.test(written) && widthOf(written) === 1) return written;
  throw new SpecError(`${JSON.stringify(written)} does not fit in one cell. Write one narrow character.`);
}
