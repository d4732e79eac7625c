export const SCHEDULERS = ["local", "slurm", "pbs", "lsf", "sge", "flux", "oar", "pjm"];

/**
 * Which of our packages each package may import. The apps may import any.
 * @type {Record<string, string[]>}
 */
export const MAY_IMPORT = {
  core: [],
  host: ["core"],
  ...Object.fromEntries(SCHEDULERS.map((name) => [name, ["core", "host"]])),
  policy: ["core"],
  topology: ["core"],
  store: ["core"],
  client: ["core", "host", "policy", "topology", "store"],
  workflow: ["core", "client"],
  monitoring: ["core", "host", "client"],
  notify: ["core"],
  xsub: ["core", "host", ...SCHEDULERS],
  testkit: ["core", "host"],
};

/** What only our own packages may import. It is outside the promise of compatibility. */
export const INTERNAL = /^@hpc\/(store|monitor|[\w-]+\/internal)(\/|$)/;

/** The folders that show users what to write. */
export const FOR_USERS = ["examples", "docs"];

/** Packages that do no I/O. */
export const PURE = ["core", "policy"];

/** All that a pure package may import from outside. Add a module only if it does no I/O. */
export const PURE_MODULES = ["node:path", "node:path/posix", "zod", "yaml", "fastest-levenshtein"];

/** Packages that people install alone, and that must bring no database with them. */
export const WITHOUT_SQLITE = [...SCHEDULERS, "policy"];

export const SQLITE = /sqlite|libsql/;
