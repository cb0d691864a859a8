// JSON has no Infinity, so a scenario file spells it as OTP does.
import type { Scenario } from './scenario.ts';

export function toJson(data: object): string {
  return JSON.stringify(data, (_key, value) => (value === Infinity ? 'infinity' : value));
}

export function scenarioFromJson(text: string): Scenario {
  return JSON.parse(text, (_key, value) => (value === 'infinity' ? Infinity : value));
}
