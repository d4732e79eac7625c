// `@hpc/core/internal/document`: the one place that reads users' files.
export { decodeText } from "../document/decode.ts";
export { loadDocument } from "../document/load.ts";
export { type Document, readDocument } from "../document/read.ts";
