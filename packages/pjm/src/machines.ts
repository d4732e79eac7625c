export interface Machine {
  title: string;
  /** What `-L` calls a node. A `vnode` may be part of one, and so has a number of cores. */
  unit: "node" | "vnode";
  cores: number;
  /** `data` is `pjstat --data`. A `table` clips names to ten characters. */
  listing: "data" | "table";
  /** Compute nodes see only the files that are copied to them. */
  staging?: boolean;
}

export const MACHINES = {
  fugaku: { title: "Fugaku", unit: "node", cores: 48, listing: "data" },
  fx10: { title: "FX10", unit: "node", cores: 16, listing: "table" },
  fx100: { title: "FX100", unit: "node", cores: 32, listing: "table" },
  cx400: { title: "CX400", unit: "vnode", cores: 28, listing: "table" },
  k: { title: "K", unit: "node", cores: 8, listing: "table", staging: true },
} as const satisfies Record<string, Machine>;

export type MachineName = keyof typeof MACHINES;
