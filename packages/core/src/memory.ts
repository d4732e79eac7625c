import { brand } from "./brand.ts";
import { SpecError } from "./errors.ts";

const UNITS = { P: 2 ** 50, T: 2 ** 40, G: 2 ** 30, M: 2 ** 20, K: 2 ** 10, B: 1 } as const;

/** An amount of memory, held in whole bytes. K, M, G and T are powers of 1024. */
export class Memory {
  static {
    brand(Memory, "Memory");
  }

  readonly bytes: number;

  private constructor(bytes: number) {
    if (!(bytes >= 0) || !Number.isSafeInteger(Math.ceil(bytes))) {
      throw new SpecError(`${bytes} bytes is not an amount of memory. Give one from 0 to under 8P.`);
    }
    this.bytes = roundUp(bytes);
    Object.freeze(this);
  }

  /** Reads `32G`, `1.5 GiB`, `500mb` or `33,500M`. A number with no unit is refused. */
  static parse(text: string | Memory): Memory {
    if (text instanceof Memory) return text;
    const shown = JSON.stringify(String(text));
    const match = /^([1-9]\d{0,2}(?:,\d{3})+|\d+(?:\.\d*)?|\.\d+)\s*(?:([KMGTP])i?B?|(B))?$/i.exec(
      String(text).trim(),
    );
    if (!match?.[1])
      throw new SpecError(`${shown} is not an amount of memory. Write it like 500M, 32G or 1.5T.`);
    const [, digits, prefix, byte] = match;
    const unit = (prefix ?? byte)?.toUpperCase() as keyof typeof UNITS | undefined;
    if (!unit) {
      throw new SpecError(
        `${shown} has no unit, and schedulers disagree on it. Write ${digits}M or ${digits}G.`,
      );
    }
    // In much of the world 1,500G is one and a half.
    if (digits.includes(",") && UNITS[unit] > UNITS.M) {
      const [whole, decimal] = [digits.replaceAll(",", ""), digits.replace(",", ".")];
      throw new SpecError(
        `the comma in ${shown} can be read two ways. Write ${whole}${unit} or ${decimal}${unit}.`,
      );
    }
    const bytes = Number(digits.replaceAll(",", "")) * UNITS[unit];
    if (bytes > Number.MAX_SAFE_INTEGER) throw new SpecError(`${shown} is too much memory. Write under 8P.`);
    return new Memory(bytes);
  }

  static bytes(count: number): Memory {
    return new Memory(count);
  }

  static kibibytes(count: number): Memory {
    return new Memory(count * UNITS.K);
  }

  static mebibytes(count: number): Memory {
    return new Memory(count * UNITS.M);
  }

  static gibibytes(count: number): Memory {
    return new Memory(count * UNITS.G);
  }

  static tebibytes(count: number): Memory {
    return new Memory(count * UNITS.T);
  }

  /** Whole MiB, rounded up: what schedulers are told. */
  get mebibytes(): number {
    return Math.ceil(this.bytes / UNITS.M);
  }

  scale(factor: number): Memory {
    return new Memory(this.bytes * factor);
  }

  /** Negative, zero or positive, as for sorting. */
  compare(other: Memory): number {
    return Math.sign(this.bytes - other.bytes);
  }

  equals(other: Memory): boolean {
    return this.bytes === other.bytes;
  }

  /** Exact, in the largest unit that divides it: `48G`, `1536M`. */
  toString(): string {
    const [unit, size] = Object.entries(UNITS).find(
      ([, size]) => this.bytes >= size && this.bytes % size === 0,
    ) ?? ["B", 1];
    return `${this.bytes / size}${unit}`;
  }

  /** Rounded for people: `301M`, `1.5G`. */
  toRoundedString(): string {
    const [unit, size] = Object.entries(UNITS).find(([, size]) => this.bytes >= size) ?? ["B", 1];
    const amount = this.bytes / size;
    return `${Number(amount.toFixed(amount < 100 ? 1 : 0))}${unit}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

/** Rounds up, but not for the dust of binary fractions: 1.1 × 100 is 110, not 111. */
export function roundUp(value: number): number {
  const nearest = Math.round(value);
  return Math.abs(value - nearest) <= nearest * 4 * Number.EPSILON ? nearest : Math.ceil(value);
}
