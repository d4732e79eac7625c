# What the clusters of the Digital Research Alliance of Canada have in common.
source: https://docs.alliancecan.ca/wiki/Running_jobs
date: 2025-09-19
scheduler: slurm
options: { gpu_flag: gpus-per-node }

requires: [time]
chooses_partition: true

notes:
  - Accounts are named def-PI, or rrg-PI and rpp-PI for an award. Name one if you have more than one.
