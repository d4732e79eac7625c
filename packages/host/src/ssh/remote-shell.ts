/**
 * What is typed at the login shell, in words that sh, csh and fish all read. It hands the session, with the
 * login's environment, to a POSIX shell. A bash login stays with bash, as dash would drop exported functions
 * such as `module`. Nothing more may be sent until `greeting` comes back, as csh reads
 * ahead. The version of bash, if it is bash, follows it.
 */
export function startLine(greeting: string): string {
  const greet = `echo ${greeting.slice(0, 4)}""${greeting.slice(4)} "$BASH_VERSION"`;
  const bash = `exec "$SHELL" --norc -c '${greet}; exec "$0" --norc'`;
  return `expr "x$SHELL" : '.*/bash$' >/dev/null && ${bash}; exec /bin/sh -c '${greet}; exec /bin/sh'\n`;
}

/** Defines the functions that requests call. Replies are framed with `mark`, as frames.ts reads them. */
export function remoteShell(mark: string, scratchName: string): string {
  return `{\nset +aCefuvx\nhpc_mark=${mark} hpc_scratch=${scratchName}\n${[FRAMES, FILES, COMMANDS, SET_UP].join("")}}\n`;
}

// Names start with hpc_, so that no exported variable of the user's is changed. `command` passes over the
// user's exported functions. Descriptor 5 is a pipe with one line in it: whoever has taken it may reply.
const FRAMES = `
hpc_begin() { printf '%s[\\n' "$hpc_mark"; }
hpc_next() { printf '%s,\\n' "$hpc_mark"; }
hpc_end() { printf '%s] %s %s\\n' "$hpc_mark" "$1" "$2"; }
hpc_lock() { read -r hpc_line <&5; }
hpc_unlock() { echo >&5; }
hpc_batch() { [ -f "$hpc_dir/next" ] || exit; hpc_lock; }
hpc_take() { read -r -N "$1" hpc_request && eval "$hpc_request"; }
hpc_call() { hpc_id=$1; shift; hpc_begin; "$@"; hpc_end "$hpc_id" $?; }
hpc_complain() { hpc_next; command cat "$hpc_dir/error"; return 1; }
hpc_try() { command "$@" 2>"$hpc_dir/error" || hpc_complain; }
`;

// `test` cannot tell a missing file from a failing disk, but the shell's complaint at opening it does.
// hpc_many serves a run of files with one process, and goes through them singly if that fails.
const FILES = `
hpc_absent() { { true <"$1"; } 2>&1 && echo 'No such file'; return 1; }
hpc_unreadable() {
  if [ -d "$1" ]; then echo 'Is a directory'; return 1; fi
  [ -e "$1" ] || hpc_absent "$1"
}
hpc_info() { command uname -n; command id -un 2>/dev/null || echo "$USER"; printf %s "$HOME"; }
hpc_text() { if [ -f "$1" ]; then hpc_try cat "$1"; else hpc_unreadable "$1"; fi; }
hpc_range() {
  [ -f "$1" ] || { hpc_unreadable "$1"; return; }
  { command tail -c "$2" "$1" 2>"$hpc_dir/error" || [ $? -gt 128 ] || true >"$hpc_dir/failed"; } |
    command head -c "$3" || return
  [ -e "$hpc_dir/failed" ] || return 0
  command rm -f "$hpc_dir/failed"; hpc_complain
}
hpc_stats() {
  [ -n "$hpc_stat_flag" ] || if command stat -c %s / >/dev/null 2>&1
  then hpc_stat_flag=-c hpc_stat_format='%s %Y %A'; else hpc_stat_flag=-f hpc_stat_format='%z %m %Sp'; fi
  command stat -L "$hpc_stat_flag" "$hpc_stat_format" "$@"
}
hpc_stat() { if [ -e "$1" ]; then hpc_stats "$1" 2>"$hpc_dir/error" || hpc_complain; else hpc_absent "$1"; fi; }
hpc_many() {
  hpc_kind=$1 hpc_first=$2 hpc_at=0 hpc_ids='' hpc_words=''; shift 2
  for hpc_path do
    hpc_id=$((hpc_first + hpc_at)); hpc_at=$((hpc_at + 1))
    [ -f "$hpc_path" ] || { hpc_call "$hpc_id" "hpc_$hpc_kind" "$hpc_path"; continue; }
    hpc_ids="$hpc_ids $hpc_id" hpc_words="$hpc_words \\"\\\${$hpc_at}\\""
    [ "$hpc_kind" = stat ] || hpc_words="$hpc_words \\"\\$hpc_dir/next\\""
  done
  [ -n "$hpc_ids" ] || return 0
  hpc_begin
  if [ "$hpc_kind" = stat ]; then eval "hpc_stats $hpc_words"; else eval "command cat $hpc_words"; fi 2>/dev/null &&
    { hpc_end "$hpc_ids" "$hpc_kind"; return; }
  for hpc_at in $hpc_ids; do eval "hpc_call $hpc_at hpc_$hpc_kind \\"\\\${$((hpc_at - hpc_first + 1))}\\""; done
}
hpc_list() {
  { true <"$1/." && command cd -P "$1"; } 2>&1 || return 1
  for hpc_name in '*' '.*'; do
    # A pattern that matches nothing stands for itself.
    set -- $hpc_name
    if [ "$1" != "$hpc_name" ] || [ $# -gt 1 ] || [ -e "$1" ] || [ -L "$1" ]; then printf '%s/' "$@"; fi
  done
  command cd /
}
hpc_flush() {
  [ -n "$hpc_sync" ] || if command dd if=/dev/null of="$hpc_dir/error" conv=notrunc,fsync 2>/dev/null
  then hpc_sync=notrunc,fsync; else hpc_sync=notrunc; fi
  hpc_said=$(command dd if=/dev/null of="$1" conv="$hpc_sync" 2>&1) || { echo "$hpc_said"; return 1; }
}
hpc_write() {
  if [ -d "$1" ]; then echo 'Is a directory'; return 1; fi
  if [ "$2" = - ]; then (set -C; printf %b "$5" >"$1") 2>&1 || [ -e "$1" ]; return; fi
  {
    { printf %b "$5" >"$2" || { command printf %b "$5" | command cat >"$2"; }; } &&
      { [ "$3" = - ] || command chmod 700 "$2"; } && { [ "$4" = - ] || hpc_flush "$2"; } &&
      command mv -f "$2" "$1"
  } 2>&1 || { command rm -f "$2" 2>/dev/null; return 1; }
}
hpc_mkdir() { [ -d "$1" ] || command mkdir -p "$1" 2>&1; }
hpc_remove() { if [ -e "$1" ] || [ -L "$1" ]; then command rm -rf "$1" 2>&1; else hpc_absent "$1"; fi; }
hpc_inode_of() { command ls -di "$1" 2>/dev/null | { read -r hpc_inode hpc_line; echo "$hpc_inode"; }; }
hpc_rename() {
  [ -e "$1" ] || [ -L "$1" ] || { hpc_absent "$1"; return; }
  if [ ! -d "$1" ]; then
    if [ -d "$2" ]; then echo 'Is a directory'; return 1; fi
    command mv -f "$1" "$2" 2>&1; return
  fi
  [ -n "$hpc_mv" ] || if true >"$hpc_dir/probe" && command mv -fT "$hpc_dir/probe" "$hpc_dir/error" 2>/dev/null
  then hpc_mv=exact; else hpc_mv=plain; fi
  if [ "$hpc_mv" = exact ]; then command mv -fT "$1" "$2" 2>&1; return; fi
  # Without -T, mv puts a folder inside a rival that came first. It is then taken out again.
  hpc_inode=$(hpc_inode_of "$1")
  { [ ! -d "$2" ] || command rmdir "$2"; } 2>&1 && command mv -f "$1" "$2" 2>&1 || return
  [ "$(hpc_inode_of "$2/\${1##*/}")" = "$hpc_inode" ] || return 0
  command mv -f "$2/\${1##*/}" "$1"; echo 'Directory not empty'; return 1
}
`;

// A command runs in the background, so that a slow one holds nothing up. Each of its output files is closed
// with a mark, and where that fails the disk was full and the output may be cut short.
const COMMANDS = `
hpc_find() {
  case $1 in */*) hpc_file=$1; [ -f "$1" ] && [ -x "$1" ]; return ;; esac
  hpc_rest=$PATH:
  while [ -n "$hpc_rest" ]; do
    hpc_file=\${hpc_rest%%:*}/$1 hpc_rest=\${hpc_rest#*:}
    case $hpc_file in /"$1") ;; /*) [ -f "$hpc_file" ] && [ -x "$hpc_file" ] && return ;; esac
  done
  hpc_file=; return 1
}
hpc_refuse() { echo "$1" >"$hpc_job.refused"; exit 1; }
hpc_run() (
  hpc_job=$hpc_dir/$1
  {
    if printf %b "$2" >"$hpc_job.in" && true >"$hpc_job.out" && true >"$hpc_job.err"; then
      (
        umask "$hpc_umask"; command cd "$HOME" 2>/dev/null
        if [ -n "$hpc_locale" ]; then LC_ALL=\${hpc_locale#=}; else unset LC_ALL; fi
        hpc_command
      ) <"$hpc_job.in" >>"$hpc_job.out" 2>>"$hpc_job.err" 5>&- &
      echo $! >"$hpc_job.pid"; wait $!; hpc_status=$?; true >"$hpc_job.pid"
      [ ! -f "$hpc_job.refused" ] || read -r hpc_status <"$hpc_job.refused"
      hpc_next >>"$hpc_job.out" && hpc_next >>"$hpc_job.err" || hpc_status=full
    else hpc_status=full; fi
    trap '' PIPE
    hpc_lock; hpc_begin; command cat "$hpc_job.out" "$hpc_job.err" || hpc_status=full
    hpc_end "$1" "$hpc_status"; hpc_unlock
    command rm -f "$hpc_job".*
  } 2>/dev/null &
)
hpc_signal() { read -r hpc_pid <"$2" && kill "-$1" "$hpc_pid"; } 2>/dev/null
hpc_stop() (
  hpc_signal TERM "$hpc_dir/$1.pid"
  { command sleep 1; hpc_signal KILL "$hpc_dir/$1.pid"; } >/dev/null 2>&1 &
)
`;

const SET_UP = `
hpc_leave() {
  for hpc_path in "$hpc_dir"/*.pid; do hpc_signal TERM "$hpc_path"; done
  hpc_unlock; command rm -rf "$hpc_dir"
}
hpc_umask=$(umask) hpc_locale=\${LC_ALL+=$LC_ALL} hpc_stat_flag='' hpc_sync='' hpc_mv=''
hpc_names=$(command env | LC_ALL=C command sed -n 's/^\\([A-Za-z_][A-Za-z0-9_]*\\)=.*/\\1/p')
umask 077; export LC_ALL=C; command cd /
for hpc_dir in "\${TMPDIR:-/tmp}" /tmp "$HOME" ''; do
  [ -n "$hpc_dir" ] || { echo 'There is no room for temporary files in /tmp or the home folder.' >&2; exit 1; }
  hpc_dir=$hpc_dir/$hpc_scratch
  command mkdir "$hpc_dir" || continue
  hpc_next >"$hpc_dir/next" && command mkfifo "$hpc_dir/lock" && break
  command rm -rf "$hpc_dir"
done
exec 5<>"$hpc_dir/lock"
hpc_unlock
trap hpc_leave EXIT
trap exit HUP PIPE TERM
`;
