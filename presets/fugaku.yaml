description: Fugaku, at RIKEN R-CCS
source: The Fugaku user guide 1.49, chapter 5, and https://github.com/RIKEN-RCCS/Fugaku-Agent
date: 2026-08-05
scheduler: pjm
options: { machine: fugaku }
detect:
  hostname: "fn01sv0*"

expects: [account]

# Resource groups. The source gives no limits for the spot groups, which run at low priority.
partitions:
  - { name: small, max_nodes: 384, max_time: 72h }
  - { name: large, min_nodes: 385, max_nodes: 12288, max_time: 24h }
  - { name: int, only_when_named: true, max_nodes: 12, max_time: 6h }
  - { name: spot-small, only_when_named: true }
  - { name: spot-middle, only_when_named: true }
  - { name: spot-large, only_when_named: true }
  - { name: spot-int, only_when_named: true }

nodes:
  - { cpus: 48 }

rules:
  - forbid: fugaku

notes:
  - The account is your project's group. The group fugaku is refused.
  - Name the volumes that a job uses with -x PJM_LLIO_GFSCACHE=/vol000N, under native.
