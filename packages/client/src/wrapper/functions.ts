/**
 * The fixed part of the wrapper, for bash 3.2 and newer. A packed task that goes well starts no process but
 * its program, which is what makes packing cheap. Bash copies a function's body at each call, so what seldom
 * happens stands apart from what every task runs. `folder/receipt.ts` reads what it writes.
 */
export const WRAPPER_FUNCTIONS = `
# Of the options that SHELLOPTS may bring, these are for the program alone.
_hpc_options=\${-//[^efx]/}
set +efx
export HPC_ATTEMPT
_hpc_size() { _hpc_bytes=0; [ ! -f "$1" ] || [ ! -s "$1" ] || _hpc_bytes=$(($(wc -c <"$1"))); }

# Leaves without having run the task, which tells hpc to submit it again if it is still wanted.
_hpc_withdraw() {
  echo "hpc: not starting: $1" >&2
  : >>"$_hpc_batch/withdrawn"
  _hpc_status=75
}

# Creating the receipt is the claim. A twin finds another job's receipt and fails; a requeue finds its own,
# and goes on to the next attempt.
_hpc_claim() {
  _hpc_files=$_hpc_dir/attempt-$HPC_ATTEMPT/\${_hpc_task:+$_hpc_task.}
  _hpc_receipt=\${_hpc_files}receipt _hpc_time=\${EPOCHREALTIME:-$(date +%s)}
  [[ -d \${_hpc_files%/*} ]] || mkdir -m 700 "\${_hpc_files%/*}" 2>/dev/null
  set -C
  printf '%s\\n' "start $_hpc_token $_hpc_id $_hpc_run $_hpc_restarts $_hpc_log_start $_hpc_time $HOSTNAME" \\
    2>/dev/null >"$_hpc_receipt" && set +C || _hpc_claim_next
}

_hpc_claim_next() {
  local word token id rest
  set +C
  if [ ! -s "$_hpc_receipt" ]; then
    echo "hpc: cannot write $_hpc_receipt. The disk may be full, or this node may not see that folder." >&2
    exit 73
  fi
  read -r word token id rest <"$_hpc_receipt"
  if [ "$word $token $id" != "start $_hpc_token $_hpc_id" ]; then
    _hpc_withdraw "another copy has claimed attempt $HPC_ATTEMPT."
    return 1
  fi
  # With no restart counted, the scheduler has crashed and forgotten that it started the job.
  if { [ "$_hpc_pack" -gt 1 ] || [ "$_hpc_restarts" = 0 ]; } &&
    rest=$(grep '^exit [0-9]* clean ' "$_hpc_receipt"); then
    case $rest in "exit 0 "*) ;; *) _hpc_status=1 ;; esac
    return 1
  fi
  HPC_ATTEMPT=$((HPC_ATTEMPT + 1))
  _hpc_claim
}

# _hpc_log STREAM PATH: a log file that the job named. Attempts append, and the receipt says where each began.
_hpc_log() {
  mkdir -p "\${2%/*}/" 2>/dev/null
  [ "$HPC_ATTEMPT$3" != 1fresh ] || [ ! -f "$2" ] || : 2>/dev/null >"$2"
  _hpc_size "$2"
  printf '%s %s %s\\n' "$1" "$_hpc_bytes" "$2" >>"$_hpc_receipt"
}

# _hpc_noted WORD: what follows that word in the receipt.
_hpc_noted() {
  local word value
  _hpc_note=
  while read -r word value; do [ "$word" != "$1" ] || _hpc_note=$value; done <"$_hpc_receipt"
}

# _hpc_signal NAME MARK
_hpc_signal() {
  _hpc_woken=1 _hpc_last_signal=$1
  [ "$_hpc_mark" = doubtful ] || _hpc_mark=$2
  [ -n "$_hpc_child" ] || return 0
  printf 'signal %s\\n' "$1" >>"$_hpc_receipt"
  _hpc_noted pid
  [ -n "$_hpc_note" ] || { sleep 1; _hpc_noted pid; }
  # Bash would hold the signal back until its foreground command ends, so those commands are told too.
  [ -z "$_hpc_shell" ] || _hpc_children=$(pgrep -P "$_hpc_note")
  # shellcheck disable=SC2086
  kill -s "$1" "$_hpc_note" $_hpc_children
} 2>/dev/null

_hpc_count_oom_kills() {
  local key count
  _hpc_kills=0
  [ -r "$_hpc_events" ] || return 0
  while read -r key count; do [ "$key" != oom_kill ] || _hpc_kills=$count; done <"$_hpc_events"
}

_hpc_find_cgroup() {
  local controllers path
  [ -r /proc/self/cgroup ] || return 0
  while IFS=: read -r _ controllers path; do
    # shellcheck disable=SC2254
    case $path in $1) ;; *) continue ;; esac
    case ,$controllers, in
      *,memory,*) _hpc_events=/sys/fs/cgroup/memory$path/memory.oom_control; break ;;
      ,,)
        while [ -n "$path" ] && [ ! -r "/sys/fs/cgroup$path/memory.events" ]; do path=\${path%/*}; done
        # shellcheck disable=SC2254
        case $path in $1) _hpc_events=/sys/fs/cgroup$path/memory.events ;; esac ;;
    esac
  done </proc/self/cgroup
}

# Whether the scheduler has written of this job's kill, in its own log or on the program's stderr.
_hpc_sees_kill() {
  [ -n "$_hpc_kill_pattern" ] || return 1
  [ -s "$_hpc_batch/scheduler.log" ] || [ -s "$_hpc_err" ] || return 1
  _hpc_size "$_hpc_err"
  _hpc_bytes=$((_hpc_bytes - _hpc_err_start))
  {
    tail -c "+$((_hpc_log_start + 1))" "$_hpc_batch/scheduler.log"
    [ "$_hpc_bytes" -le 0 ] || tail -c "$((_hpc_bytes > 65536 ? 65536 : _hpc_bytes))" "$_hpc_err"
  } | grep -aE -e "$_hpc_kill_pattern" | grep -aqwF -e "$_hpc_run"
} 2>/dev/null

_hpc_exec() {
  [[ -e $1 ]] || type -P -- "$1" >/dev/null || { printf 'hpc: %s: command not found\\n' "$1" >&2; exit 127; }
  exec -- "$@"
}

_hpc_start() {
  # Bash starts background commands with INT and QUIT ignored.
  trap - INT QUIT
  echo "pid \${BASHPID:-$(exec sh -c 'echo $PPID')}" >&2
  exec >>"$_hpc_out" 2>>"$_hpc_err" 9>&- || { echo "unstarted" >&2; exit 73; }
  [[ ! $_hpc_options ]] || set "-$_hpc_options"
  _hpc_program
}

# When a signal reaches the wrapper just as its child ends, bash's wait loses the status. A shell that runs the
# program in the foreground cannot be interrupted so, and keeps the status in the receipt.
_hpc_keep() {
  local status
  # shellcheck disable=SC2086
  trap : $_hpc_signals
  (_hpc_start)
  status=$?
  echo "status $status" >&2
  exit "$status"
}

_hpc_leave_out() {
  if [ -n "$_hpc_last_signal" ]; then _hpc_status=1; else _hpc_withdraw "this submission was called off."; fi
}

# A signal ends bash's wait, but not the program.
_hpc_wait_on() {
  while [ -n "$_hpc_woken" ]; do
    _hpc_woken=
    wait "$_hpc_child"
    _hpc_code=$?
  done
}

# Looks for the signs of a kill. It fails when the program's status is unknown.
_hpc_inspect() {
  if [ -n "$_hpc_last_signal" ]; then _hpc_noted status; _hpc_code=\${_hpc_note:-$_hpc_code}; fi
  if [ "$_hpc_code" -lt 0 ]; then _hpc_status=1; return 1; fi
  _hpc_count_oom_kills
  if [ "$_hpc_kills" != "$_hpc_kills_before" ]; then echo oom >>"$_hpc_receipt"; _hpc_mark=doubtful; fi
  if [ "$_hpc_code" -gt 128 ] || _hpc_sees_kill; then _hpc_mark=doubtful; fi
  [ "$_hpc_code" = 0 ] || _hpc_status=$_hpc_code
}

# _hpc_run_task TASK ATTEMPT [INPUT]
_hpc_run_task() {
  _hpc_task=$1 HPC_ATTEMPT=$2 _hpc_input=\${3-}
  if [[ $_hpc_last_signal || -e $_hpc_batch/revoked ]]; then _hpc_leave_out; return; fi
  _hpc_claim || return
  _hpc_out=\${_hpc_files}stdout _hpc_err=\${_hpc_files}stderr _hpc_err_start=0 _hpc_kills=0
  _hpc_open_logs
  [[ ! $_hpc_events ]] || _hpc_count_oom_kills
  _hpc_kills_before=$_hpc_kills
  [[ $_hpc_meter ]] || _hpc_start_meter

  # Bash says here when the program dies of a signal, which its status cannot tell from an exit above 128.
  {
    if [[ $_hpc_reads ]]; then $_hpc_launch <&0 & else $_hpc_launch & fi
    _hpc_child=$!
    [[ $_hpc_mark != doubtful ]] || _hpc_signal "$_hpc_last_signal" doubtful
    _hpc_woken=
    wait "$_hpc_child"
    _hpc_code=$?
    [[ ! $_hpc_woken ]] || _hpc_wait_on
    _hpc_child=
  } 2>>"$_hpc_receipt"
  [[ $_hpc_code$_hpc_last_signal$_hpc_events == 0 && ! -s $_hpc_batch/scheduler.log && ! -s $_hpc_err ]] ||
    _hpc_inspect || return
  [[ $_hpc_pack != 1 ]] || _hpc_stop_meter
  # The mark is read last, since a signal may come while date runs.
  _hpc_time=\${EPOCHREALTIME:-$(date +%s)}
  printf '%s\\n' "exit $_hpc_code $_hpc_mark $_hpc_time" >>"$_hpc_receipt"
  [[ $_hpc_last_signal ]] || _hpc_mark=clean
}
`;

/** Schedulers release a job too early in several ways, so the upstream's own receipts have the last word. */
export const GATE_FUNCTIONS = `
# _hpc_met CONDITION FOLDER RECEIPTS TASKS
_hpc_met() {
  local file word code mark started=0 succeeded=0
  for file in "$2"/attempt-*/$3; do
    [ -r "$file" ] || continue
    while read -r word code mark _; do
      [ "$word" != start ] || started=1
      case "$word $code $mark" in "exit 0 clean" | "exit 0 warned") succeeded=$((succeeded + 1)) ;; esac
    done <"$file"
  done
  case $1 in
    success) [ "$succeeded" -ge "$4" ] ;;
    failure) [ "$started" = 1 ] && [ "$succeeded" -lt "$4" ] ;;
    *) [ "$started" = 1 ] ;;
  esac
}

# NFS can hide another node's files for a minute.
_hpc_gate() {
  until [ -e "$_hpc_batch/cleared" ] || _hpc_edges_met; do
    if [ "$SECONDS" -ge 65 ] || [ -e "$_hpc_batch/revoked" ] || [ -n "$_hpc_last_signal" ]; then
      _hpc_withdraw "a job that this one depends on has not got that far."
      exit "$_hpc_status"
    fi
    sleep 1
  done
}
`;
