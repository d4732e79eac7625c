description: The Mila cluster
source: https://github.com/mila-iqia/mila-docs, docs/technical_reference/clusters
date: 2026-08-06
scheduler: slurm
options: { gpu_flag: gres }
detect:
  hostname: "*.server.mila.quebec"
  env: { HOME: "/home/mila/*/*" }

partitions:
  - name: unkillable
    cpu_twin: unkillable-cpu
    max_cpus: 6
    max_job_mem: 32G
    max_gpus: 1
    max_time: 2d
    nodes: &without-h100 [cn-a, cn-b, cn-c, cn-d*, cn-e, cn-g, cn-i, cn-j, cn-k, cn-l]
  - { name: unkillable-cpu, max_cpus: 2, max_job_mem: 16G, max_gpus: 0, max_time: 2d }
  # The only way to the H100s. Its short limit would otherwise draw every short job to three kinds of node.
  - name: short-unkillable
    only_when_named: true
    max_job_mem: 1000G
    max_gpus: 4
    max_time: 3h
    nodes: [cn-g, cn-l, cn-n]
  - name: main
    cpu_twin: main-cpu
    preemptible: true
    max_cpus: 8
    max_job_mem: 48G
    max_gpus: 2
    max_time: 5d
    nodes: *without-h100
  - { name: main-cpu, preemptible: true, max_cpus: 8, max_job_mem: 64G, max_gpus: 0, max_time: 5d }
  - { name: long, cpu_twin: long-cpu, preemptible: true, max_time: 7d, nodes: *without-h100 }
  - name: long-cpu
    preemptible: true
    max_gpus: 0
    max_time: 7d
    nodes: &all-but-h100 [cn-a, cn-b, cn-c, cn-d*, cn-e, cn-f, cn-g, cn-h, cn-i, cn-j, cn-k, cn-l, cn-m]

  # These give 120 s of notice before a preemption, and do not requeue.
  - name: main-grace
    only_when_named: true
    preemptible: true
    max_cpus: 8
    max_job_mem: 48G
    max_gpus: 2
    max_time: 5d
    nodes: *without-h100
  - name: main-cpu-grace
    only_when_named: true
    preemptible: true
    max_cpus: 8
    max_job_mem: 64G
    max_gpus: 0
    max_time: 5d
  - { name: long-grace, only_when_named: true, preemptible: true, max_time: 7d, nodes: *without-h100 }
  - { name: long-cpu-grace, only_when_named: true, preemptible: true, max_gpus: 0, max_time: 7d, nodes: *all-but-h100 }

nodes:
  - { name: cn-a, count: 11, cpus: 40, mem: 384G, gpus: { type: rtx8000, count: 8 }, features: [turing, 48gb] }
  - { name: cn-b, count: 5, cpus: 40, mem: 384G, gpus: { type: v100, count: 8 }, features: [volta, nvlink, 32gb] }
  - { name: cn-c, count: 40, cpus: 64, mem: 384G, gpus: { type: rtx8000, count: 8 }, features: [turing, 48gb] }
  - { name: cn-d001, count: 2, cpus: 128, mem: 1024G, gpus: { type: a100, count: 8 }, features: [ampere, nvlink, dgx, 40gb] }
  - { name: cn-d003, count: 2, cpus: 128, mem: 2048G, gpus: { type: a100l, count: 8 }, features: [ampere, nvlink, dgx, 80gb] }
  - { name: cn-e, count: 2, cpus: 40, mem: 512G, gpus: { type: v100, count: 8 }, features: [volta, nvlink, dgx, 32gb] }
  - { name: cn-g, count: 29, cpus: 64, mem: 1024G, gpus: { type: a100l, count: 4 }, features: [ampere, nvlink, 80gb] }
  - { name: cn-i, count: 1, cpus: 64, mem: 1024G, gpus: { type: a100l, count: 4 }, features: [ampere, 80gb] }
  - { name: cn-j, count: 1, cpus: 64, mem: 1024G, gpus: { type: a6000, count: 8 }, features: [ampere, 48gb] }
  - { name: cn-k, count: 4, cpus: 48, mem: 512G, gpus: { type: a100, count: 4 }, features: [ampere, nvlink, 40gb] }
  - { name: cn-l, count: 91, cpus: 48, mem: 1024G, gpus: { type: l40s, count: 4 }, features: [lovelace, 48gb] }
  - { name: cn-n, count: 2, cpus: 192, mem: 2048G, gpus: { type: h100, count: 8 }, features: [hopper, nvlink, 80gb] }
  - { name: cn-f, count: 4, cpus: 32, mem: 256G, features: [rome] }
  - { name: cn-h, count: 4, cpus: 64, mem: 768G, features: [milan] }
  - { name: cn-m, count: 4, cpus: 96, mem: 1024G, features: [sapphire] }

# A GPU is asked for by model, architecture or memory.
gpus:
  - { name: rtx8000, aliases: [turing, 48gb] }
  - { name: v100, aliases: [volta, 32gb] }
  - { name: a100, aliases: [ampere, 40gb] }
  - { name: a100l, aliases: [ampere, 80gb] }
  - { name: a6000, aliases: [ampere, 48gb] }
  - { name: l40s, aliases: [lovelace, 48gb] }
  - { name: h100, aliases: [hopper, 80gb] }

rules:
  - when: { partition: "*-grace" }
    warn: "partition: Mila's list of partitions no longer shows the -grace ones. Check that this one exists."

notes:
  - A preempted job is killed without notice and requeued.
  - The source does not say whether a partition's limits are per job or per user. They are checked per job.
  - The source does not confirm the GPU name v100, and lists no MIG slices.
