import { printable } from "../output/printable.ts";
import { complete } from "./complete.ts";

export const SHELLS = ["bash", "zsh", "fish"] as const;
export type Shell = (typeof SHELLS)[number];

/** Each hands the line to hpc, so a saved copy knows the commands of any later version. */
export const SCRIPTS: Record<Shell, string> = {
  bash: `_hpc() {
  local kind word
  COMPREPLY=()
  {
    read -r kind
    while IFS= read -r word; do COMPREPLY+=("$word"); done
  } <<<"$(command hpc completion bash --line="\${COMP_LINE:0:COMP_POINT}" 2>/dev/null)"
  case $kind in
    files) compopt -o default 2>/dev/null ;;
    folders) compopt -o dirnames 2>/dev/null ;;
  esac
}
complete -F _hpc hpc`,

  zsh: `#compdef hpc
_hpc() {
  local -a said found
  local line="\${(j: :)words[1,CURRENT-1]} $PREFIX"
  said=("\${(@f)$(command hpc completion zsh --line="$line" 2>/dev/null)}")
  found=("\${(@)said[2,-1]}")
  compset -P 1 '--[^=]#='
  case $said[1] in
    files) _files ;;
    folders) _files -/ ;;
    *) _describe hpc found ;;
  esac
}
if [[ $funcstack[1] == _hpc ]]; then _hpc "$@"; else compdef _hpc hpc; fi`,

  fish: `function __hpc_complete
  set -l line (commandline --current-process --cut-at-cursor | string collect)
  set -l word (commandline --current-token --cut-at-cursor)
  set -l said (command hpc completion fish --line="$line" 2>/dev/null)
  switch "$said[1]"
    case files
      __fish_complete_path "$word"
    case folders
      __fish_complete_directories "$word"
    case words
      string join -- \\n $said[2..] | string replace -- ' ' \\t
  end
end
complete --command hpc --no-files --arguments '(__hpc_complete)'`,
};

/** What a script reads: `files`, `folders` or `words`, then a line for each word. */
export async function answer(shell: Shell, line: string): Promise<string[]> {
  const completion = await complete(line);
  if (completion.kind !== "words") return [completion.kind];
  const { flag, candidates } = completion;
  return [
    "words",
    ...candidates
      // A shell would put these on the line as they are.
      .filter(({ word }) => /^[\p{L}\p{N}_.,+@/-]+$/u.test(word))
      .map(({ word, help = "" }) => FORMATS[shell](word, printable(help), flag)),
  ];
}

/** Only fish takes `--flag=value` for one word. */
const FORMATS: Record<Shell, (word: string, help: string, flag: string) => string> = {
  bash: (word) => word,
  zsh: (word, help) => (help ? `${word}:${help}` : word),
  fish: (word, help, flag) => `${flag}${word} ${help}`.trim(),
};
