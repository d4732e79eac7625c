import { Duration, type JobInput, type JobSpec, type Memory, SpecError } from "@hpc/core";
import { parseSignal } from "@hpc/core/script";
import { arrayRange } from "./arrays.ts";
import { formatOption, type Option } from "./bsub-options.ts";
import type { Directive, Remark } from "./directive-lines.ts";
import { DEFAULT_LOG, fromLsfPattern } from "./log-path.ts";
import { mailOptions, readMail } from "./mail.ts";
import { sectionOf } from "./requirements.ts";
import { memoryOptions, slotOptions } from "./resources.ts";
import { readMemory } from "./values.ts";

/** What some directives amount to. Those that no reading uses are kept under `native`. */
export interface Reading {
  keys: JobInput;
  used: readonly Directive[];
  /** What is left of them for `native`. */
  rest?: Option;
}

/** `note` holds the keys that the script was rendered from, if it was. */
type Reader = (all: readonly Directive[], note: JobSpec, remarks: Remark[]) => Reading | Reading[];

const PLAIN: Record<string, (value: string, at: number) => JobInput | false> = {
  q: (partition) => ({ partition }),
  P: (account) => ({ account }),
  sla: (qos) => ({ qos }),
  U: (reservation) => ({ reservation }),
  sp: (priority) => ({ priority: priority as `${number}` }),
  w: (dependency) => ({ dependency }),
  x: () => ({ exclusive: true }),
  cwd: (cwd) => !cwd.includes("%") && { cwd },
  env: (list) => /^(none|all)$/.test(list) && { inheritEnv: list === "all" },
  // After a slash comes the host by whose speed the limit is scaled.
  W: (limit, at) => !limit.includes("/") && { time: readMinutes(limit, at) },
};

export const READERS: readonly Reader[] = [
  readPlain,
  readName,
  readLogs,
  readSlots,
  readAmounts,
  readConstraint,
  readGpus,
  readWarning,
  readMailing,
];

function readPlain(all: readonly Directive[]): Reading[] {
  return all.flatMap((each) => {
    const keys = Object.hasOwn(PLAIN, each.name) && PLAIN[each.name]?.(each.value ?? "", each.at);
    return keys ? { keys, used: [each] } : [];
  });
}

function readName(all: readonly Directive[], note: JobSpec): Reading[] {
  return named(all, "J").map((directive) => {
    const { value = "", at } = directive;
    const [, name, range, list, cap = ""] = /^([^[]*)(\[([\d,:\s-]+)\](%\d+)?)?$/.exec(value) ?? [];
    if (name === undefined || /(^|,)\s*0/.test(list ?? "")) {
      throw new SpecError(`-J ${value} is not an array. Write it like name[1-100]%10, counting from 1.`, {
        path: [at],
      });
    }
    const noted = note.array && `${note.array.replace(/%.*/, "")}${cap}`;
    const array = noted && arrayRange(noted).range === range ? noted : list && list + cap;
    return { keys: { name: name.trim() ? name : undefined, array }, used: [directive] };
  });
}

function readLogs(all: readonly Directive[]): Reading[] {
  const isArray = named(all, "J").some(({ value }) => value?.includes("["));
  return named(all, "o", "oo", "e", "eo").map((directive) => {
    const { name, value = "" } = directive;
    const key = name.startsWith("o") ? "stdout" : "stderr";
    const isDefault = key === "stdout" && value === DEFAULT_LOG;
    return { keys: isDefault ? {} : { [key]: fromLsfPattern(value, isArray) }, used: [directive] };
  });
}

function readSlots(all: readonly Directive[], note: JobSpec): Reading[] {
  const [wholeNodes] = named(all, "nnodes");
  if (wholeNodes && /^\d+$/.test(wholeNodes.value ?? "") && named(all, "n").length === 0)
    return [{ keys: { nodes: Number(wholeNodes.value) }, used: [wholeNodes], rest: wholeNodes }];
  const used = slotDirectives(all);
  if (used.length > 0 && agree(used, slotOptions(note))) {
    const { cpus, nodes, tasks, tasksPerNode } = note;
    return [{ keys: { cpus, nodes, tasks, tasksPerNode }, used }];
  }
  const [count] = named(all, "n");
  if (!count || wholeNodes || !/^\d+$/.test(count.value ?? "")) return [];
  const slots = Number(count.value);
  const span = sections(all, "span").map((each) => sectionOf(each).content?.replace(/\s/g, ""));
  const perNode = /^ptile=(\d+)$/.exec(span.join())?.[1];
  if (span.join() === "hosts=1" || (slots === 1 && span.length === 0))
    return [{ keys: { cpus: slots }, used }];
  if (perNode) return [{ keys: { tasks: slots, tasksPerNode: Number(perNode) }, used }];
  return [{ keys: { tasks: slots }, used: [count] }];
}

function readAmounts(all: readonly Directive[], note: JobSpec, remarks: Remark[]): Reading[] {
  const used = [
    ...sections(all, "rusage").filter(({ value }) => /\bmem\s*=/.test(value ?? "")),
    ...named(all, "M"),
  ];
  const [first] = used;
  if (!first) return [];
  if (agree(slotDirectives(all), slotOptions(note)) && agree(used, memoryOptions(note)))
    return [{ keys: { mem: note.mem, memPerCpu: note.memPerCpu }, used }];
  const amounts = used.map((each) =>
    readMemory(sectionOf(each).content?.replace(/^mem\s*=/, "") ?? each.value),
  );
  const [mem] = amounts;
  const isOneSlot = named(all, "n", "nnodes").every(({ name, value }) => name === "n" && value === "1");
  if (mem && isOneSlot && amounts.every((each?: Memory) => each?.equals(mem)))
    return [{ keys: { mem }, used }];
  remarks.push([
    first.at,
    `${used.map(formatOption).join(" ")} is kept under native, since its unit or what it is counted for rests on the site. Set mem or mem_per_cpu to replace it.`,
  ]);
  return [];
}

function readConstraint(all: readonly Directive[]): Reading[] {
  const used = sections(all, "select").filter((each) => sectionOf(each).content);
  const parts = used.map((each) => each.value?.slice("select[".length, -1));
  const constraint = parts.length > 1 ? parts.map((part) => `(${part})`).join(" && ") : parts[0];
  return constraint ? [{ keys: { constraint }, used }] : [];
}

function readGpus(all: readonly Directive[]): Reading[] {
  return named(all, "gpu").flatMap((directive) => {
    const parts = directive.value?.split(":") ?? [];
    const count = parts.find((part) => /^num=[1-9]\d*(\/host)?$/.test(part));
    if (!count) return [];
    const model = parts.find((part) => part.startsWith("gmodel="));
    const others = parts.filter((part) => part !== count && part !== model).join(":");
    return {
      keys: {
        gpus: Number.parseInt(count.slice("num=".length), 10),
        gpuType: model?.slice("gmodel=".length),
      },
      used: [directive],
      rest: others ? { name: "gpu", value: others } : undefined,
    };
  });
}

function readWarning(all: readonly Directive[]): Reading[] {
  const [[action], [lead]] = [named(all, "wa"), named(all, "wt")];
  if (!action || !lead) return [];
  const signal = `${action.value}@${readMinutes(lead.value ?? "", lead.at).seconds}`;
  try {
    parseSignal(signal);
    return [{ keys: { signal }, used: [action, lead] }];
  } catch (error) {
    if (error instanceof SpecError) return [];
    throw error;
  }
}

function readMailing(all: readonly Directive[], note: JobSpec): Reading[] {
  const used = named(all, "u", "B", "N", "Ne");
  if (note.mail && agree(used, mailOptions(note))) return [{ keys: { mail: note.mail }, used }];
  return used.length > 0 ? [{ keys: { mail: readMail(used) }, used }] : [];
}

function readMinutes(text: string, at: number): Duration {
  const [, hours = 0, minutes] = /^(?:(\d{1,6}):)?(\d{1,8})$/.exec(text) ?? [];
  if (minutes) return Duration.minutes(Number(hours) * 60 + Number(minutes));
  throw new SpecError(
    `${text} is not a time that bsub reads. Write minutes or hours:minutes, like 90 or 1:30.`,
    {
      path: [at],
    },
  );
}

function slotDirectives(all: readonly Directive[]): Directive[] {
  return [...named(all, "n"), ...sections(all, "span")];
}

function agree(found: readonly Option[], expected: readonly Option[]): boolean {
  const text = (options: readonly Option[]) =>
    JSON.stringify(options.map(({ name, value }) => [name, value]).sort());
  return text(found) === text(expected);
}

function named(all: readonly Directive[], ...names: string[]): Directive[] {
  return all.filter(({ name }) => names.includes(name));
}

function sections(all: readonly Directive[], kind: string): Directive[] {
  return all.filter((each) => sectionOf(each).kind === kind);
}
