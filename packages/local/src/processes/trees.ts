import { guestMark, markOf, VARIABLES } from "../runtime.ts";
import type { JobRecord, Start } from "../spool/job.ts";
import type { ProcessInfo, ProcessTable } from "./table.ts";

/** A job may start a supervisor, which must outlive it. It is known by this name. */
export const SUPERVISOR_TITLE = "hpc-supervisor";

/** The processes of one run. */
export interface Tree {
  root: { pid: number; start: number };
  /** False when the root died unseen, as its pid may have led a stranger's session since. */
  ownsSession: boolean;
  mark: string;
  /** As of the last survey, the root included. */
  members: ProcessInfo[];
  /** Commands that were let in from outside. They end with the run, but what they use is not its use. */
  guests?: Tree;
  /** Whether the last survey met a new process that it could not place. */
  inDoubt?: boolean;
}

const STRANGERS_TRUSTED_MS = 5000;

/** A run's tree, before any survey. `isChild` says that this process started the root and has not reaped it. */
export function treeOf(
  job: JobRecord,
  task: number,
  start: Start,
  table: ProcessTable,
  isChild = false,
): Tree {
  // After a reboot the same pid and start time can be a stranger's.
  const alive = isChild || (start.boot === table.boot() && table.startOf(start.pid) === start.processStart);
  const mark = markOf(job, task);
  const nobody = { pid: -1, start: start.processStart };
  return {
    root: alive ? { ...nobody, pid: start.pid } : nobody,
    ownsSession: alive,
    mark,
    members: [],
    guests: { root: nobody, ownsSession: false, mark: guestMark(mark), members: [] },
  };
}

export function cpuSecondsOf({ members }: Tree): number | undefined {
  const known = members.flatMap(({ cpuSeconds }) => cpuSeconds ?? []);
  return known.length ? known.reduce((a, b) => a + b) : undefined;
}

/**
 * Gives a function that brings each tree's members up to date. A process belongs to a tree if it did before,
 * if its parent does, if it is in the root's session, or if it carries the tree's mark.
 */
export function createSurvey(table: ProcessTable): (trees: readonly Tree[]) => void {
  // Skipping strangers makes a survey cost one folder listing, plus a read for each of our own processes.
  const strangers = new Set<number>();
  let suspects = new Set<number>();
  let trustedSince = 0;

  return (runs) => {
    const trees = runs.flatMap((tree) => (tree.guests ? [tree, tree.guests] : tree));
    if (Math.abs(Date.now() - trustedSince) > STRANGERS_TRUSTED_MS) {
      strangers.clear();
      trustedSince = Date.now();
    }
    for (const { root } of trees) strangers.delete(root.pid);
    const processes = table.list(strangers).filter(({ name }) => name !== SUPERVISOR_TITLE);
    const owners = byKinship(trees, processes);

    const earliest = Math.min(...trees.map(({ root }) => root.start));
    const strays = processes.filter(
      ({ pid, start }) => start >= earliest && !owners.has(pid) && !strangers.has(pid),
    );
    const marks = table.variable(
      VARIABLES.mark,
      strays.map(({ pid }) => pid),
    );
    for (const [pid, mark] of marks) {
      const tree = trees.find((candidate) => candidate.mark === mark);
      if (tree) owners.set(pid, tree);
    }
    addDescendants(owners, processes);

    // In the middle of exec a process shows no environment, so it takes two looks to rule one out.
    const others = processes.filter(({ pid }) => !owners.has(pid));
    for (const { pid, start } of others) if (start < earliest || suspects.has(pid)) strangers.add(pid);
    const inDoubt = others.some(({ pid }) => marks.get(pid) === null && !suspects.has(pid));
    suspects = new Set(others.map(({ pid }) => pid));

    for (const tree of trees) Object.assign(tree, { members: [], inDoubt });
    for (const info of processes) owners.get(info.pid)?.members.push(info);
  };
}

function byKinship(trees: readonly Tree[], processes: readonly ProcessInfo[]): Map<number, Tree> {
  const key = ({ pid, start }: Tree["root"]) => `${pid} ${start}`;
  const known = new Map(trees.flatMap((tree) => [tree.root, ...tree.members].map((one) => [key(one), tree])));
  const sessions = new Map(trees.filter((tree) => tree.ownsSession).map((tree) => [tree.root.pid, tree]));
  const owners = new Map<number, Tree>();
  for (const info of processes) {
    const tree = known.get(key(info)) ?? sessions.get(info.leader);
    if (tree) owners.set(info.pid, tree);
  }
  addDescendants(owners, processes);
  return owners;
}

function addDescendants(owners: Map<number, Tree>, processes: readonly ProcessInfo[]): void {
  for (let before = 0; before < owners.size; ) {
    before = owners.size;
    for (const { pid, parent } of processes) {
      const tree = owners.get(parent);
      if (tree && !owners.has(pid)) owners.set(pid, tree);
    }
  }
}
