import { SpecError } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";
import type { Values } from "./type.ts";

export function fillTemplate(template: readonly string[], values: Values): string {
  const lines = template.map((line) =>
    line.replace(/\{\{(\w+)\}\}/g, (_, name: string) => {
      const value = values(name);
      if (!line.startsWith("#")) return quoteInline(value);
      if (!/["\p{Cc}]/u.test(value)) return value;
      throw new SpecError(
        `${JSON.stringify(value)} holds a quote or a control character, which a directive cannot carry. Remove it.`,
        { path: [name] },
      );
    }),
  );
  return `${lines.join("\n")}\n`;
}
