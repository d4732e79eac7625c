// `@hpc/core/document`: the one place that reads users' files.
export { decodeText } from "./document/decode.ts";
