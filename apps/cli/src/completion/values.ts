export interface Candidate {
  word: string;
  help?: string;
}

type Values = "files" | "folders" | Candidate[];
type Source = "files" | "folders" | readonly string[] | (() => Promise<Candidate[]>);

/** Loaded late: commands and flags need no config and no index. */
const known = () => import("./known.ts");
const schedulers = async () => (await known()).schedulers();

const BY_FLAG: Record<string, Source> = {
  "--scheduler": schedulers,
  "--profile": async () => (await known()).profiles(),
  "--to": async () => [{ word: "json" }, { word: "yaml" }, ...(await schedulers())],
  "--until": async () => (await import("@hpc/core")).JOB_STATES.map((word) => ({ word })),
  "--stream": ["stdout", "stderr", "scheduler"],
  "--view": ["jobs", "nodes", "map"],
  "--format": ["text", "mermaid", "dot"],
};

const BY_PLACEHOLDER: Record<string, Source> = {
  file: "files",
  path: "files",
  script: "files",
  dir: "folders",
  folder: "folders",
  run: "folders",
  id: async () => (await known()).jobs(),
  preset: async () => (await known()).presets(),
  scheduler: schedulers,
  shell: ["bash", "zsh", "fish"],
};

/** What may stand where help shows `placeholder`, such as `<id...>`: after `flag`, or else as an operand. */
export async function valuesFor(placeholder: string, flag = ""): Promise<Values> {
  const source = BY_FLAG[flag] ?? BY_PLACEHOLDER[placeholder.replace(/[<>[\].]/g, "").toLowerCase()] ?? [];
  if (typeof source === "function") return source();
  return typeof source === "string" ? source : source.map((word) => ({ word }));
}
