// `@hpc/core/script`: what a scheduler plugin needs to write batch scripts.
export { readAllocationFailure } from "./allocation-failure.ts";
export { formatArray, parseArray, type TaskRange } from "./array.ts";
export { interpreterOf, jobName, renderBody } from "./body.ts";
export { foldWaitingTasks, toTaskRanges } from "./folding.ts";
export { snakeCase } from "./key-case.ts";
export { quote, quoteInline } from "./quote.ts";
export { parseSignal, type WarningSignal } from "./signal.ts";
