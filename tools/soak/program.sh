#!/usr/bin/env bash
# program.sh JOB SECONDS FAILURES...: what every job runs. It counts its earlier runs itself, in the marks.
export LC_ALL=C
task=${HPC_ITEM:-${HPC_TASK_ID:-0}}
failures=("${@:3}")
who="\"job\":\"$1\",\"task\":$task,"

echo "{\"kind\":\"start\",$who\"attempt\":$HPC_ATTEMPT,\"at\":$EPOCHREALTIME}" >>marks
code=$(($(grep -cF "\"end\",$who" marks) < failures[task] ? 3 : 0))
sleep "$2"
echo "{\"kind\":\"end\",$who\"attempt\":$HPC_ATTEMPT,\"code\":$code}" >>marks
exit "$code"
