import { testScheduler } from "@hpc/testkit";
import { sge } from "./index.ts";

const suite = {
  values: { reservation: ["12", "7"], dependency: ["4242", "12,prepare"] },
  // One slot is what a job gets by asking for none.
  readsBackAs: ({ cpus, tasks, ...rest }) => ({
    ...rest,
    ...(cpus > 1 && { cpus }),
    ...(tasks > 1 && { tasks }),
  }),
};

testScheduler(sge, suite);
testScheduler(sge, {
  ...suite,
  title: "a site with names of its own",
  options: {
    pe: "local",
    mpi_pe: "fill",
    memory_resource: ["mem_free", "h_rss"],
    memory_scope: "job",
    gpu_resource: "cuda",
    gpu_scope: "slot",
    gpu_type_resource: "gpu_model",
    exclusive_resource: "excl",
    account_as: "project",
  },
});
