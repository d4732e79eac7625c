const TYPE =
  "The variable XSUB_TYPE names the scheduler. With XSUB_FORCE_JSON=1, all output is one JSON object.";

export const HELP = {
  xsub: `Usage: xsub SCRIPT [-d WORKDIR] [-l LOGDIR] [-p JSON]

Submits a job script, and prints its job_id as JSON.

  -d, --dir WORKDIR        where the job runs (default: here)
  -l, --log LOGDIR         where the scheduler's logs go (default: here)
  -p, --parameters JSON    the job's resources, like '{"mpi_procs": 4}'
  -t, --show-template      print the parameters and the wrapper's template

${TYPE}
`,
  // OACIS looks for the word "multiple" here before it uses -m.
  xstat: `Usage: xstat [ID | -m ID...]

Prints a job's status as JSON: queued, running or finished. With no id, prints the scheduler's own list.

  -m, --multiple    ask about several jobs, and print an object keyed by id

${TYPE}
With XSUB_ON_OUTAGE=queued, jobs count as queued while the scheduler does not answer.
`,
  xdel: `Usage: xdel ID

Cancels a job.

${TYPE}
`,
};
