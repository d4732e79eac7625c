extends: alliance
description: Trillium, of the Digital Research Alliance of Canada
source: https://docs.alliancecan.ca/wiki/Trillium, with Trillium_Quickstart
date: 2026-05-07
detect:
  env: { CC_CLUSTER: trillium }

ignores_mem: true
limits: { min_time: 15m, max_time: 24h }

partitions:
  - { name: debug, max_time: 2h, max_nodes: 2 }

nodes:
  - { count: 1224, cpus: 192, mem: 767000M }
  - { count: 63, cpus: 96, mem: 767000M, gpus: { type: h100, count: 4 } }

gpus:
  - { name: h100, default: true, cpus: 24, mem: 188G }

rules:
  - when: { gpus: { min: 2 }, gpus_per_node: { max: 3 } }
    refuse: Trillium gives a job exactly 1 GPU, or whole nodes of 4. Ask for 1, or for 4 per node.
  - when: { nodes: { min: 129 } }
    refuse: Trillium gives a job at most 128 nodes. Ask for fewer.
  - when: { nodes: { min: 26 }, gpus: { min: 1 } }
    refuse: Trillium gives a job at most 25 GPU nodes. Ask for fewer.
  - when: { time: { min: 1h1s }, gpus: { max: 0 }, partition: debug }
    refuse: Trillium's debug partition gives a job without GPUs at most 1h. Ask for less.
  - when: { time: { min: 30m1s }, gpus: { min: 8 }, partition: debug }
    refuse: Trillium's debug partition gives a job with 8 GPUs at most 30m. Ask for less.
  - when: { nodes: { min: 11 }, gpus: { max: 0 } }
    warn: "nodes: Trillium gives more than 10 nodes only to an account with an allocation."
  - when: { nodes: { min: 6 }, gpus: { min: 1 } }
    warn: "nodes: Trillium gives more than 5 GPU nodes only to an account with an allocation."
  - when: { cpus: { max: 191 }, gpus: { max: 0 } }
    warn: "cpus: Trillium gives and charges whole nodes of 192 cores, and this job asks for fewer."

notes:
  - Home and project folders are read-only in jobs. Submit from $SCRATCH, and keep HPC_HOME there.
  - GPU jobs are submitted from trillium-gpu.alliancecan.ca.
  - A user may have 150 jobs running, 500 submitted, and 1 in debug.
