export { ago, clock, roughLength } from "@hpc/monitor/text/time";
