import type { GpuLook } from "./look.ts";

/** The arguments whose output, one after the other, `parseGpus` reads. */
export const NVIDIA_QUERIES = [
  "--query-gpu=index,uuid,name,utilization.gpu,memory.used,memory.total --format=csv",
  "--query-compute-apps=gpu_uuid,pid,used_gpu_memory,process_name --format=csv",
  "-L",
];

type Row = Record<string, string | undefined>;

const MIB = 2 ** 20;
const HEADINGS = /^(pid|uuid|index|(gpu_)?name|utilization\.gpu|memory\.used)$/;
/** Drivers head the same column differently. */
const SYNONYMS: Record<string, string> = { used_memory: "used_gpu_memory" };

/** Reads nvidia-smi's CSV tables of GPUs and of processes, in any order of columns, and its list of devices. */
export function parseGpus(text: string): GpuLook[] {
  const lines = text.split("\n").map((line) => line.trim());
  const rows = rowsOf(lines);
  const slices = slicesOf(lines);
  const cards = rows.filter((row) => !("pid" in row));
  return cards.map((card) => {
    const isOnCard = (row: Row) =>
      row.gpu_uuid && card.uuid ? row.gpu_uuid === card.uuid : cards.length === 1;
    return {
      index: number(card.index),
      uuid: word(card.uuid),
      model: word(card.name ?? card.gpu_name),
      isOwn: null,
      loadPercent: number(card["utilization.gpu"]),
      memoryBytes: { total: number(card["memory.total"], MIB), used: number(card["memory.used"], MIB) },
      slices: slices.get(card.uuid) ?? [],
      processes: rows.filter(isOnCard).flatMap((row) => {
        const pid = number(row.pid);
        const memoryBytes = number(row.used_gpu_memory, MIB);
        return pid === null ? [] : { pid, name: word(row.process_name), memoryBytes, isOwn: null };
      }),
    };
  });
}

/**
 * The job's GPUs: those that it runs on, and those that its `CUDA_VISIBLE_DEVICES` names. A cgroup renumbers
 * devices, so numbers count only if they agree with where it runs. When nothing tells, all are given.
 */
export function ownGpus(
  gpus: readonly GpuLook[],
  pids: readonly number[],
  devices: readonly string[],
): GpuLook[] {
  const hasUuid = (uuid: string | null) =>
    devices.some((device) => /^(GPU|MIG)-/.test(device) && uuid?.startsWith(device));
  const isNumbered = ({ index }: GpuLook) => devices.includes(String(index));
  const isBusy = ({ processes }: GpuLook) => processes.some(({ pid }) => pids.includes(pid));
  const numbersHold = gpus.filter(isBusy).every(isNumbered);
  const own = gpus.filter(
    (gpu) =>
      isBusy(gpu) ||
      (numbersHold && isNumbered(gpu)) ||
      [gpu, ...gpu.slices].some(({ uuid }) => hasUuid(uuid)),
  );
  return (own.length ? own : gpus).map((gpu) => {
    const slices = gpu.slices.filter(({ uuid }) => hasUuid(uuid));
    return {
      ...gpu,
      isOwn: own.length ? true : null,
      slices: slices.length ? slices : gpu.slices,
      processes: gpu.processes.map((each) => ({ ...each, isOwn: pids.includes(each.pid) })),
    };
  });
}

function rowsOf(lines: readonly string[]): Row[] {
  let columns: string[] = [];
  return lines.flatMap((line) => {
    const cells = line.split(",");
    const names = cells.map((cell) => cell.replace(/\[.*\]/, "").trim());
    if (names.every((name) => /^[a-z][\w.]*$/i.test(name)) && names.some((name) => HEADINGS.test(name))) {
      columns = names.map((name) => (Object.hasOwn(SYNONYMS, name) ? (SYNONYMS[name] as string) : name));
      return [];
    }
    // Nothing is quoted, and only a process's name can hold a comma.
    const [at, surplus] = [columns.indexOf("process_name"), cells.length - columns.length];
    if (at >= 0 && surplus > 0) cells.splice(at, surplus + 1, cells.slice(at, at + surplus + 1).join(","));
    if (!line || cells.length !== columns.length) return [];
    return [Object.fromEntries(columns.map((name, column) => [name, cells[column]?.trim()]))];
  });
}

/** By the UUID of their GPU. */
function slicesOf(lines: readonly string[]) {
  const slices = new Map<string | undefined, GpuLook["slices"]>();
  let current: GpuLook["slices"] = [];
  for (const line of lines) {
    const [, card] = /^GPU \d+: .*\(UUID: (\S+)\)$/.exec(line) ?? [];
    const [, profile, uuid = ""] = /^MIG (\S+) +Device +\d+: \(UUID: (\S+)\)$/.exec(line) ?? [];
    if (card) {
      current = [];
      slices.set(card, current);
    }
    if (profile) current.push({ profile, uuid });
  }
  return slices;
}

/** What a driver cannot give is a remark in brackets, such as `[N/A]`. */
function word(cell: string | undefined): string | null {
  return !cell || /^(\[.*\]|N\/A)$/.test(cell) ? null : cell;
}

function number(cell: string | undefined, unit = 1): number | null {
  const [, digits] = /^(\d+(?:\.\d+)?)(?: ?(?:%|MiB))?$/.exec(cell ?? "") ?? [];
  return digits ? Number(digits) * unit : null;
}
