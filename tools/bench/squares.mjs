/**
 * Prepare, a fan-out and a gather that sums the items' squares into `sum` in the run folder.
 * @param {number} size
 * @param {object} [keys]
 */
export function squares(size, keys = {}) {
  const steps = {
    prepare: { ...keys, shell: `seq ${size} >>"$HPC_OUTPUT"` },
    square: { ...keys, each: "prepare", shell: 'echo $((HPC_ITEM * HPC_ITEM)) >>"$HPC_OUTPUT"' },
    sum: { ...keys, gather: "square", shell: `${SUM} "$HPC_INPUT" >"$HPC_RUN_DIR/sum"` },
  };
  return JSON.stringify({ name: "squares", steps });
}

export const SUM = `awk '{ sum += $1 } END { printf "%.0f\\n", sum }'`;

/**
 * @param {string} text
 * @param {number} size
 */
export function checkSum(text, size) {
  const right = (size * (size + 1) * (2 * size + 1)) / 6;
  if (Number(text) !== right) throw new Error(`The sum of ${size} squares is ${right}, and not ${text}.`);
}
