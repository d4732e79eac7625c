/**
 * Records what a scheduler task uses, in the receipt of the first task that it runs. `folder/readings.ts` reads it.
 * One subshell takes samples, however many tasks are packed, and it starts no process. It sleeps by reading a pipe
 * that the wrapper holds, so it ends with the wrapper.
 */
export const METER_FUNCTIONS = `
_hpc_meter='' _hpc_peak_file='' _hpc_cpu_file=''

# _hpc_find_counters PATTERN: the job's topmost cgroup counts all its steps on this node.
# shellcheck disable=SC2053
_hpc_find_counters() {
  local controllers path
  [ -r /proc/self/cgroup ] || return 0
  while IFS=: read -r _ controllers path; do
    [[ $path == $1 ]] || continue
    while [[ \${path%/*} == $1 ]]; do path=\${path%/*}; done
    case ,$controllers, in
      *,memory,*) _hpc_peak_file=/sys/fs/cgroup/memory$path/memory.max_usage_in_bytes ;;
      *,cpuacct,*) _hpc_cpu_file=/sys/fs/cgroup/cpuacct$path/cpuacct.usage ;;
      ,,) : "\${_hpc_peak_file:=/sys/fs/cgroup$path/memory.peak}" "\${_hpc_cpu_file:=/sys/fs/cgroup$path/cpu.stat}" ;;
    esac
  done </proc/self/cgroup
}

_hpc_read_counters() {
  local key value
  _hpc_counters=
  [ -r "$_hpc_peak_file" ] && read -r value <"$_hpc_peak_file" && _hpc_counters=" cgroup_bytes=$value"
  [ -r "$_hpc_cpu_file" ] && read -r key value <"$_hpc_cpu_file" &&
    _hpc_counters="$_hpc_counters cgroup_ns=\${value:-$key}\${value:+000}"
  [ -r /proc/$$/io ] || return 0
  while read -r key value; do
    case $key in [rw]char:) _hpc_counters="$_hpc_counters \${key%:}=$value" ;; esac
  done </proc/$$/io
} 2>/dev/null

# _hpc_weigh PID: adds that process and all below it to the caller's ticks, resident and peak.
_hpc_weigh() {
  local line status='' file child
  local -a fields children
  read -r line <"/proc/$1/stat" || return
  # shellcheck disable=SC2206
  fields=(\${line##*) })
  ticks=$((ticks + fields[11] + fields[12] + fields[13] + fields[14]))
  # It is read whole: if the process ends meanwhile, bash would give the unread rest to the next read of any file.
  [ "$1" = $$ ] || read -rd '' status <"/proc/$1/status"
  if [[ $status =~ VmHWM:[[:space:]]*([0-9]+)[[:space:]]kB[[:space:]]+VmRSS:[[:space:]]*([0-9]+) ]]; then
    peak=$((BASH_REMATCH[1] > peak ? BASH_REMATCH[1] : peak)) resident=$((resident + BASH_REMATCH[2]))
  fi
  for file in "/proc/$1/task/"*/children; do
    children=()
    read -ra children <"$file"
    for child in "\${children[@]}"; do _hpc_weigh "$child"; done
  done
}

# Writes only when the peak or the age has grown by a share, so a week's job adds a few dozen lines.
_hpc_sample() {
  local began now age=0 ticks resident peak=0 noted_peak=0 noted_age=0 pause=0.25
  # shellcheck disable=SC2086
  trap '' $_hpc_signals
  read -r began _ </proc/uptime
  while read -rt "$pause" _; [ $? -gt 128 ] && [ -d /proc/$$ ]; do
    ticks=0 resident=0
    _hpc_weigh $$
    read -r now _ </proc/uptime
    age=$((\${now/./} - \${began/./})) peak=$((resident > peak ? resident : peak))
    pause=$((age < 3000 ? 1 : 10))
    ((peak * 50 > noted_peak * 51 || age * 3 > noted_age * 4)) || continue
    noted_peak=$peak noted_age=$age
    _hpc_read_counters
    echo "used age=$age ticks=$ticks kib=$peak$_hpc_counters" >>"$_hpc_meter"
  done
}

_hpc_start_meter() {
  _hpc_meter=$_hpc_receipt
  [ -r "/proc/$$/task/$$/children" ] && [ "\${BASH_VERSINFO[0]}" -ge 4 ] && ! shopt -qo posix || return 0
  # It must not stay our child: a wait that a signal has confused would go on until it ends. In POSIX mode, an
  # older bash cannot even parse this.
  eval 'exec 9> >(_hpc_sample <&0 >/dev/null 2>&1 &)'
}

_hpc_stop_meter() {
  [ -n "$_hpc_meter" ] || return 0
  exec 9>&-
  _hpc_read_counters
  { echo "used$_hpc_counters"; times; } >>"$_hpc_meter"
  _hpc_meter=
}
`;
