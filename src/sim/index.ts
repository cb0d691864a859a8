export type { Waits } from './caller.ts';
export type { LinkInfo } from './link.ts';
export type { LinkScenario, Scenario, SenderScenario, SinkScenario, Span } from './scenario.ts';
export { type SenderResult, type SimulationResult, simulate, type TimelinePoint } from './simulate.ts';
export type { TraceEntry } from './trace.ts';
