extends: alliance
description: Nibi, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Nibi, with Using_GPUs_with_Slurm and Allocations_and_compute_scheduling
date: 2026-05-07
detect:
  env: { CC_CLUSTER: nibi }

limits: { max_time: 7d }

nodes:
  - { count: 700, cpus: 192, mem: 766000M }
  - { count: 10, cpus: 192, mem: 6144000M }
  - { count: 36, cpus: 112, mem: 2048000M, gpus: { type: h100, count: 8 } }
  - { count: 6, cpus: 96, mem: 507000M, gpus: { type: mi300a, count: 4 } }

gpus:
  - { name: h100, default: true, cpus: 14, mem: 250G }
  - { name: mi300a }
  - name: nvidia_h100_80gb_hbm3_1g.10gb
    aliases: [h100_1g.10gb, h100_1.10, h100_10gb]
    slice_of: h100
    cpus: 2
    mem: 31G
  - name: nvidia_h100_80gb_hbm3_2g.20gb
    aliases: [h100_2g.20gb, h100_2.20, h100_20gb]
    slice_of: h100
    cpus: 4
    mem: 62G
  - name: nvidia_h100_80gb_hbm3_3g.40gb
    aliases: [h100_3g.40gb, h100_3.40, h100_40gb]
    slice_of: h100
    cpus: 6
    mem: 124G

notes:
  - Compute nodes can reach the internet.
