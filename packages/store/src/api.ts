/** A job folder. Times are in milliseconds since 1970. */
export interface FolderRow {
  id: string;
  dir: string;
  host: string | null;
  key: string | null;
  /** 0 means reserved: the folder is not yet written. */
  revision: number;
  /** It needs reconciling. */
  active: boolean;
  /** A submission is in doubt or due. */
  unsettled: boolean;
  failed: boolean;
  createdAt: number;
  finishedAt: number | null;
  /** The folder was cleaned up, and the record kept. */
  removed: boolean;
}

export interface JobRow {
  /** The folder's id, or `${folder}.${n}`. */
  id: string;
  folder: string;
  scheduler: string;
  profile: string | null;
  active: boolean;
  createdAt: number;
  schedulerJobIds: readonly string[];
  /** The same for all runs of one job. */
  likeness?: string;
  /** JSON, which the store does not read. */
  view: string;
}

/** Every condition given must hold. An empty list matches nothing. */
export interface FolderFilter {
  active?: true;
  unsettled?: true;
  ids?: readonly string[];
  key?: string;
  finishedBefore?: number;
}

/** Every condition given must hold. An empty list matches nothing. */
export interface JobFilter {
  ids?: readonly string[];
  folders?: readonly string[];
  active?: true;
  scheduler?: string;
  profile?: string;
  likeness?: string;
  /** Only the newest so many. */
  limit?: number;
}

export interface StoreOptions {
  /** `shared` treats the home as a network disk, whatever it looks like. Default `HPC_STORE_MODE`, or `auto`. */
  mode?: "auto" | "shared";
  /** How long to wait for other processes before reporting the index busy. Default one minute. */
  busyTimeoutMs?: number;
}

/** The index of a home. Each call is one transaction, and fails with a `StoreError`. */
export interface Store {
  /** The home is read-only or its disk is full: reads work, and writes say why they cannot. */
  readonly readOnly: boolean;
  /** This store made the index, so any job folders that exist are not in it. */
  readonly created: boolean;
  /**
   * Skips an entry whose revision is lower than the stored one. `jobs` may be a subset of the folder's, and
   * their scheduler ids accumulate.
   */
  save(entries: readonly { folder: FolderRow; jobs: readonly JobRow[] }[]): Promise<void>;
  /** Oldest first. */
  folders(filter: FolderFilter): Promise<FolderRow[]>;
  /** Oldest first, with ties in the order of insertion. */
  jobs(filter: JobFilter): Promise<{ id: string; folder: string; view: string }[]>;
  /** The folder ids that start with `prefix`, in alphabetical order. */
  findFolders(prefix: string, limit: number): Promise<string[]>;
  /** Newest first. */
  findBySchedulerId(
    schedulerJobId: string,
  ): Promise<{ id: string; folder: string; scheduler: string; active: boolean }[]>;
  /** Marks folders active, so that a crash while they are being changed cannot hide them. */
  wake(ids: readonly string[]): Promise<void>;
  markRemoved(ids: readonly string[]): Promise<void>;
  /** Deletes the records of folders, with their jobs. */
  forget(ids: readonly string[]): Promise<void>;
  close(): void;
}
