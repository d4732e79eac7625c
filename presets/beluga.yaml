extends: alliance
description: Béluga, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Béluga/en
date: 2025-10-20
detect:
  env: { CC_CLUSTER: beluga }
retired: { date: 2025-07-31, successor: rorqual }

limits: { max_time: 7d }

nodes:
  - { count: 160, cpus: 40, mem: 95000M }
  - { count: 589, cpus: 40, mem: 191000M }
  - { count: 53, cpus: 40, mem: 771000M }
  - { count: 172, cpus: 40, mem: 191000M, gpus: { type: v100, count: 4 } }
