import { client, heldJobs } from "./slurm-client.mjs";

const [kind, count] = process.argv.slice(2);
const jobs = await client.submitMany(heldJobs(kind, Number(count)));
console.log(jobs.filter((job) => job.status().schedulerJobId).length);
await client.close();
