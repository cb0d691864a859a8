// JSON has no Infinity, so a scenario file spells it as OTP does.
import type { Scenario } from './scenario.ts';

export function scenarioToJson(scenario: Scenario, indent?: number): string {
  return JSON.stringify(scenario, (_key, value) => (value === Infinity ? 'infinity' : value), indent);
}

export function scenarioFromJson(text: string): Scenario {
  return JSON.parse(text, (_key, value) => (value === 'infinity' ? Infinity : value));
}
