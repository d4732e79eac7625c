export { VIEWS } from "./model/state.ts";
export { type Monitor, type MonitorOptions, type Origin, openMonitor } from "./monitor.ts";
