extends: alliance
description: Fir, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Fir, with Using_GPUs_with_Slurm and Allocations_and_compute_scheduling
date: 2026-01-14
detect:
  env: { CC_CLUSTER: fir }

limits: { max_time: 7d }

nodes:
  - { count: 864, cpus: 192, mem: 768000M }
  - { count: 8, cpus: 192, mem: 6144000M }
  - { count: 160, cpus: 48, mem: 1152000M, gpus: { type: h100, count: 4 } }

gpus:
  - { name: h100, default: true, cpus: 12, mem: 280G }
  - { name: nvidia_h100_80gb_hbm3_1g.10gb, slice_of: h100, cpus: 1, mem: 35G }
  - { name: nvidia_h100_80gb_hbm3_2g.20gb, slice_of: h100, cpus: 3, mem: 70G }
  - { name: nvidia_h100_80gb_hbm3_3g.40gb, slice_of: h100, cpus: 6, mem: 140G }

notes:
  - Compute nodes can reach the internet.
