extends: alliance
description: Cedar, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Cedar
date: 2025-08-29
detect:
  env: { CC_CLUSTER: cedar }
retired: { date: 2025-09-12, successor: fir }

# The source settles neither a time limit nor the names by which jobs asked for the P100s.
nodes:
  - { count: 256, cpus: 32, mem: 128000M }
  - { count: 256, cpus: 32, mem: 257000M }
  - { count: 40, cpus: 32, mem: 515000M }
  - { count: 16, cpus: 32, mem: 1547000M }
  - { count: 6, cpus: 32, mem: 4096000M }
  - { count: 2, cpus: 40, mem: 6144000M }
  - { count: 1376, cpus: 48, mem: 192000M }
  - { count: 96, cpus: 24, mem: 128000M, gpus: { count: 4 } } # P100, 12 GB
  - { count: 32, cpus: 24, mem: 257000M, gpus: { count: 4 } } # P100, 16 GB
  - { count: 192, cpus: 32, mem: 192000M, gpus: { type: v100l, count: 4 } }

notes:
  - Jobs could not be submitted from /home.
