import { basename, dirname } from "node:path";
import { SpecError } from "@hpc/core";
import { count, oneOf, shape, timeLimit } from "../parameters.ts";
import type { Values, XsubType } from "../type.ts";
import { checkProcesses, checkShape, checkThreads, chooseGroup, type Group, overPjm } from "./pjm-shared.ts";
import { PLAIN_LOCALE, RUN_JOB } from "./script.ts";

// biome-ignore format: a table
const GROUPS = {
  fugaku: [["small", 384, 72], ["large", 55_296, 24]],
  fugakuFree: [["small-free", 384, 12], ["large-free", 55_296, 12]],
  k: [["small", 384, 24], ["long", 384], ["large", 36_864], ["huge"]],
  fx100: [["fx-small", 16, 168], ["fx-middle", 96, 72], ["fx-large", 192, 72], ["fx-xlarge", 864, 24]],
  cx2550: [["cx-small", 8, 168], ["cx-middle", 32, 72], ["cx-large", 128, 72]],
  cxOther: [["cx2-single", 1, 336], ["cx2-small", 8, 72], ["cx2-middle", 32, 72]],
  ofp: [["debug", 128, 0.5], ["regular"]],
} as const satisfies Record<string, readonly Group[]>;

const elapse = timeLimit("1:00:00");
const node = shape("Nodes, as N, XxY or XxYxZ");
const SHAPED = { elapse, node, shape: shape("The part of those nodes that the first MPI processes get") };
const PER_NODE = { max_mpi_procs_per_node: count("The most MPI processes on one node") };

const START = ["#!/bin/bash", '#PJM -L "elapse={{elapse}}"'];
const GROUP = '#PJM -L "rscgrp={{rscgrp}}"';
const NODES = '#PJM -L "node={{node}}"';
const SHAPE = '#PJM --mpi "shape={{shape}}"';
const PROCESSES = '#PJM --mpi "proc={{mpi_procs}}"';
const PROCESSES_PER_NODE = '#PJM --mpi "max-proc-per-node={{max_mpi_procs_per_node}}"';
const STATISTICS = "#PJM -s";
const SYSTEM_SETUP = "if [ -r /work/system/Env_base ]; then . /work/system/Env_base; fi";

const groupFor = (groups: readonly Group[], values: Values) =>
  chooseGroup(groups, values("node"), values("elapse"));

export const fx10: XsubType = {
  ...overPjm("fx10", { running: /^(SIN|RDY|RNA|RUN|RNO|SOT)$/ }),
  name: "fx10",
  parameters: SHAPED,
  check: (values) => checkShape(values, 8),
  template: [...START, NODES, SHAPE, PROCESSES, STATISTICS, PLAIN_LOCALE, SYSTEM_SETUP, ...RUN_JOB],
};

export const k: XsubType = {
  ...overPjm("k", { running: /^(RDY|RNA|RUN|RNO|SOT)$/ }),
  name: "k",
  parameters: SHAPED,
  check: (values) => checkShape(values, 8),
  derive: (values) => ({ rscgrp: groupFor(GROUPS.k, values), ...stagedNames(values) }),
  template: [
    ...[...START, GROUP, NODES, SHAPE, PROCESSES, STATISTICS],
    "#PJM --stg-transfiles all",
    '#PJM --stgin-dir "{{work_dir}} ./{{work_name}} recursive=3"',
    '#PJM --stgin "{{job_file}} {{job_name}}"',
    '#PJM --stgout "./{{work_name}}/* {{work_dir}}/"',
    // OACIS's scripts leave their archive beside the working folder.
    '#PJM --stgout "./* {{work_parent}}/"',
    ...[PLAIN_LOCALE, SYSTEM_SETUP, "cd ./{{work_name}} || exit", ". ../{{job_name}}"],
  ],
};

export const fugaku: XsubType = {
  ...overPjm("fugaku", { overview: ["--with-summary"] }),
  name: "fugaku",
  parameters: {
    ...SHAPED,
    ...PER_NODE,
    low_priority_job: { description: "Use the free groups", default: "false", options: ["true", "false"] },
  },
  check: (values) => checkThreads(values, 48) ?? checkShape(values, Number(values("max_mpi_procs_per_node"))),
  derive: (values) => ({
    rscgrp: groupFor(values("low_priority_job") === "true" ? GROUPS.fugakuFree : GROUPS.fugaku, values),
  }),
  template: [...START, GROUP, NODES, SHAPE, PROCESSES, PROCESSES_PER_NODE, STATISTICS, ...RUN_JOB],
};

export const fx100nagoya: XsubType = {
  ...overPjm("fx100"),
  name: "fx100nagoya",
  parameters: {
    ...SHAPED,
    allocation: oneOf("How the nodes are placed", "", ["torus", "mesh", "noncont", ""]),
  },
  check: (values) => checkShape(values, 32),
  derive: (values) => ({
    rscgrp: groupFor(GROUPS.fx100, values),
    placement: values("allocation") && `:${values("allocation")}`,
  }),
  template: [
    ...[...START, GROUP, '#PJM -L "node={{node}}{{placement}}"', SHAPE, PROCESSES, STATISTICS],
    ...[PLAIN_LOCALE, ...RUN_JOB],
  ],
};

export const cx400nagoya: XsubType = {
  ...overPjm("cx400"),
  name: "cx400nagoya",
  parameters: {
    elapse,
    uses_cx2550: oneOf("Run on the CX2550 nodes", "true", ["true", "false"]),
    vnode: count("Virtual nodes", "1"),
  },
  check: (values) => checkProcesses(values, Number(values("vnode")) * (isCx2550(values) ? 28 : 24)),
  derive: (values) => ({
    rscgrp: chooseGroup(isCx2550(values) ? GROUPS.cx2550 : GROUPS.cxOther, values("vnode"), values("elapse")),
  }),
  template: [...START, GROUP, '#PJM -L "vnode={{vnode}}"', PROCESSES, STATISTICS, PLAIN_LOCALE, ...RUN_JOB],
};

export const ofp: XsubType = {
  ...overPjm("fugaku", { column: 3, running: /^RUNNING$/, finished: /^(END|CANCEL|REJECT|ERROR)$/ }),
  name: "ofp",
  parameters: {
    elapse,
    node,
    ...PER_NODE,
    memory_config: oneOf("The mode of MCDRAM", "flat", ["flat", "cache"]),
  },
  check: (values, { GROUP: group }) =>
    checkThreads(values, 68) ??
    (group ? undefined : "GROUP is not set. Export your project's group in ~/.bash_profile."),
  derive: (values, env) => ({
    rscgrp: `${groupFor(GROUPS.ofp, values)}-${values("memory_config")}`,
    group: env.GROUP ?? "",
  }),
  template: [
    ...START,
    GROUP,
    NODES,
    '#PJM -g "{{group}}"',
    PROCESSES,
    PROCESSES_PER_NODE,
    STATISTICS,
    ...RUN_JOB,
  ],
};

export const genkai: XsubType = {
  ...overPjm("fugaku", { overview: ["--with-summary"] }),
  name: "genkai",
  parameters: {
    elapse,
    vnode_core: shape("Cores of the virtual node"),
    rscgrp: { description: "The resource group", default: "a-inter", format: "^[a-z]+-[a-z0-9]+$" },
  },
  template: [...START, GROUP, '#PJM -L "vnode-core={{vnode_core}}"', "#PJM -S", "#PJM -j", ...RUN_JOB],
};

function isCx2550(values: Values): boolean {
  return values("uses_cx2550") === "true";
}

function stagedNames(values: Values) {
  const [folder, file] = [values("work_dir"), values("job_file")];
  const bad = [folder, file].find((path) => /[\s*?%]/.test(path));
  if (bad) throw new SpecError(`${bad} cannot be staged. Use a path with no space, *, ? or %.`);
  return { work_name: basename(folder), work_parent: dirname(folder), job_name: basename(file) };
}
