import { quote } from "@hpc/core/script";
import type { CommandTrace } from "@hpc/host";
import { maskSecrets } from "./secrets.ts";
import { toned } from "./style.ts";
import { note } from "./terminal.ts";

const MAX_REPLY_LINES = 200;

/** What `--debug` prints for each scheduler command. */
export function printTrace({ command, args, milliseconds, result }: CommandTrace): void {
  const ending = result.outcome === "exited" ? `exit ${result.exitCode}` : result.message;
  const reply = "stdout" in result ? [...quoted("|", result.stdout), ...quoted("!", result.stderr)] : [];
  const words = maskSecrets([command, ...args].map(quote).join(" "), process.env);
  note(
    ...[`debug: ${words} (${Math.round(milliseconds)} ms, ${ending})`, ...reply].map((line) =>
      toned("dim", line),
    ),
  );
}

function quoted(mark: string, text: string): string[] {
  const lines = text.trim() ? maskSecrets(text.trimEnd(), process.env).split("\n") : [];
  const rest = lines.length > MAX_REPLY_LINES ? [`and ${lines.length - MAX_REPLY_LINES} more lines`] : [];
  return [...lines.slice(0, MAX_REPLY_LINES).map((line) => `${mark} ${line}`), ...rest];
}
