/** A folder with one job of the same id. */
export function entry(id, folder = {}, job = {}) {
  const shared = { id, active: folder.active ?? true, createdAt: folder.createdAt ?? 1_800_000_000_000 };
  const flags = { unsettled: false, failed: false, removed: false };
  return {
    folder: {
      ...shared,
      ...flags,
      dir: `/jobs/${id}`,
      host: null,
      key: null,
      revision: 1,
      finishedAt: null,
      ...folder,
    },
    jobs: [
      { ...shared, folder: id, scheduler: "slurm", profile: null, schedulerJobIds: [], view: "{}", ...job },
    ],
  };
}

export const ids = (rows) => rows.map((row) => row.id);
