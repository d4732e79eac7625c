name: climate
description: Simulates daily temperatures at some stations, and fits each station's warming trend.
params:
  years: { type: integer, default: 30, help: Years of readings }

steps:
  simulate:
    params:
      stations: { type: integer, default: 3, help: How many stations }
    mem: 100M
    time: 10m
    outputs: [readings/*.csv]
    # Station N warms by N degrees a century, under a seasonal cycle and noise.
    shell: |
      set -e
      mkdir -p "$HPC_RUN_DIR/readings"
      rm -f "$HPC_RUN_DIR"/readings/*.csv
      for n in $(seq "$HPC_PARAM_STATIONS"); do
        awk -v n="$n" -v years="$HPC_PARAM_YEARS" 'BEGIN {
          seed = n
          for (day = 0; day < 365 * years; day++) {
            seed = (seed * 16807) % 2147483647
            printf "%d,%.3f\n", day, 10 + n * day / 36500 - 8 * cos(6.283185 * (day + 0.5) / 365) + seed / 2147483647 - 0.5
          }
        }' > "$HPC_RUN_DIR/readings/station-$n.csv"
        echo "readings/station-$n.csv" >> "$HPC_OUTPUT"
      done

  fit:
    each: simulate
    mem: 100M
    time: 10m
    on_oom: ["bump_mem(2x, max=1G)"]
    # Least squares, in degrees a century.
    shell: |
      awk -F, -v name="$(basename "$HPC_ITEM" .csv)" '
        { x = $1 / 36500; sx += x; sy += $2; sxx += x * x; sxy += x * $2 }
        END { printf "%s %.1f\n", name, (NR * sxy - sx * sy) / (NR * sxx - sx * sx) }
      ' "$HPC_RUN_DIR/$HPC_ITEM" >> "$HPC_OUTPUT"

  rank:
    gather: fit
    mem: 100M
    time: 10m
    outputs: [trends.txt]
    shell: sort -k2,2nr "$HPC_INPUT" > "$HPC_RUN_DIR/trends.txt"
