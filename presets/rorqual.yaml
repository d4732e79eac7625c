extends: alliance
description: Rorqual, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Rorqual/en, with Using_GPUs_with_Slurm and Allocations_and_compute_scheduling
date: 2026-01-14
detect:
  env: { CC_CLUSTER: rorqual }

limits: { max_time: 7d }

nodes:
  - { count: 678, cpus: 192, mem: 768000M }
  - { count: 8, cpus: 192, mem: 3086250M }
  - { count: 81, cpus: 64, mem: 510000M, gpus: { type: h100, count: 4 } }

gpus:
  - { name: h100, default: true, cpus: 16, mem: 124G }
  - name: nvidia_h100_80gb_hbm3_1g.10gb
    aliases: [h100_1g.10gb, h100_1.10, h100_10gb]
    slice_of: h100
    cpus: 2
    mem: 15G
  - name: nvidia_h100_80gb_hbm3_2g.20gb
    aliases: [h100_2g.20gb, h100_2.20, h100_20gb]
    slice_of: h100
    cpus: 4
    mem: 31G
  - name: nvidia_h100_80gb_hbm3_3g.40gb
    aliases: [h100_3g.40gb, h100_3.40, h100_40gb]
    slice_of: h100
    cpus: 8
    mem: 62G

notes:
  - A user may have 1000 jobs, running and queued.
  - Compute nodes cannot reach the internet.
