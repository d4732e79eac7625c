export { xsubTypes } from "./catalog.ts";
export type { Parameter, StateColumn, Values, XsubType } from "./type.ts";
