export { printable, printableJson, printableLines } from "@hpc/monitor/text/printable";
