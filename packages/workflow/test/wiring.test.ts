import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

test("right wires compile, and each wrong one does not", () => {
  const file = fileURLToPath(new URL("wiring.types.ts", import.meta.url));
  const program = ts.createProgram([file], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    lib: ["lib.es2023.d.ts"],
    types: [],
  });
  const source = program.getSourceFile(file);
  const faults = program.getSemanticDiagnostics(source).map(({ start, messageText }) => {
    return `${source.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
  });
  expect(faults).toEqual([]);
});
