import { styleText } from "node:util";
import { printable } from "./printable.ts";

export type Tone = "bold" | "dim" | "red" | "green" | "yellow" | "cyan";

/** Text is made printable as it is painted, so no view can forget to. */
export type Span = string | { text: string; tone: Tone };

export type Line = Span | readonly Span[];

export function toned(tone: Tone, text: string): Span {
  return { text, tone };
}

/** Whether colour and a progress bar suit the stream. */
export function isLively(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

export function paint(line: Line, colour: boolean): string {
  return [line]
    .flat()
    .map((span) => {
      if (typeof span === "string") return printable(span);
      const text = printable(span.text);
      return colour ? styleText(span.tone, text, { validateStream: false }) : text;
    })
    .join("");
}
