extends: alliance
description: Narval, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Narval/en, with Using_GPUs_with_Slurm and Allocations_and_compute_scheduling
date: 2025-12-16
detect:
  env: { CC_CLUSTER: narval }

limits: { max_time: 7d }

nodes:
  - { count: 1145, cpus: 64, mem: 256000M }
  - { count: 33, cpus: 64, mem: 2057500M }
  - { count: 3, cpus: 64, mem: 4096000M }
  - { count: 159, cpus: 48, mem: 510000M, gpus: { type: a100, count: 4 } }

gpus:
  - { name: a100, default: true, cpus: 12, mem: 124G }
  - { name: a100_1g.5gb, slice_of: a100, cpus: 1, mem: 15G }
  - { name: a100_2g.10gb, slice_of: a100, cpus: 3, mem: 31G }
  - { name: a100_3g.20gb, slice_of: a100, cpus: 6, mem: 62G }
  - { name: a100_4g.20gb, slice_of: a100, cpus: 6, mem: 62G }

notes:
  - A user may have 1000 jobs.
  - Compute nodes cannot reach the internet.
