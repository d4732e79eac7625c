import { type AccountInfo, type JobSpec, type KeyPath, SpecError } from "@hpc/core";
import { brand } from "@hpc/core/internal";

export interface Placement {
  /** The job, with what it left open filled in. */
  spec: JobSpec;
  /** Best first. */
  candidates: Candidate[];
  warnings: string[];
}

/** An account and a partition that were weighed. Null means that the job names none. */
export interface Candidate {
  account: string | null;
  partition: string | null;
  fits: boolean;
  chosen: boolean;
  /** Why it won or lost, as a sentence. */
  reason: string;
}

/** What the scheduler says just now. */
export interface Capacity {
  accounts?: readonly AccountInfo[];
  starts?: readonly { account: string | null; partition: string | null; at: Date }[];
}

/** The cluster would not take the job. */
export class PlacementError extends SpecError {
  static {
    brand(PlacementError, "PlacementError");
  }
  readonly candidates: readonly Candidate[];

  constructor(
    problem: string,
    where: { path: KeyPath; place?: string },
    candidates: readonly Candidate[] = [],
  ) {
    super(problem, where);
    this.candidates = candidates;
  }

  override at(place: string): PlacementError {
    return new PlacementError(this.problem, { path: this.path, place }, this.candidates);
  }
}
