import { count, duration } from '../src/sim/verdict.ts';
import { byId, element } from './dom.ts';
import type { Knobs } from './knobs.ts';

type KeyOf<T> = { [K in keyof Knobs]: Knobs[K] extends T ? K : never }[keyof Knobs];

type Control = { label: string; shownIf?(knobs: Knobs): boolean } & (
  | { key: KeyOf<number>; steps: number[]; show(value: number): string }
  | { key: KeyOf<boolean> }
);

const rate = (value: number) => (value === 0 ? 'none' : `${count(value)}/s`);
const RATES = [0, 10, 20, 50, 100, 200, 400, 700, 1000, 2000, 4000, 7000, 10_000];
const QLENS = [2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
const TIMES = [100, 200, 500, 1000, 2000, 5000];
const hasNode = (knobs: Knobs) => knobs.nodeRate > 0;
const kills = (knobs: Knobs) => knobs.overloadKillEnable;

const GROUPS: Record<string, Control[]> = {
  'Disk and load': [
    { key: 'sinkRate', label: 'Disk speed', steps: [...RATES.slice(1), 20_000, 100_000], show: rate },
    { key: 'steadyRate', label: 'Main thread', steps: RATES, show: rate },
    { key: 'floodRate', label: 'Flood, 2 s to 5 s', steps: [...RATES, 20_000, 40_000], show: rate },
    {
      key: 'floodThreads',
      label: 'Flooding threads',
      steps: [1, 2, 4, 8, 16, 32, 64],
      show: count,
      shownIf: (knobs) => knobs.floodRate > 0,
    },
    { key: 'nodeRate', label: 'Another node', steps: RATES, show: rate },
    {
      key: 'linkBytes',
      label: 'Its link holds',
      steps: [4096, 16_384, 65_536, 262_144, 1_048_576],
      show: (bytes) => `${count(bytes / 1024)} KiB`,
      shownIf: hasNode,
    },
    { key: 'linkWaits', label: 'The link waits when busy', shownIf: hasNode },
  ],
  'The handler’s thresholds': [
    { key: 'syncModeQlen', label: 'syncModeQlen', steps: QLENS, show: count },
    { key: 'dropModeQlen', label: 'dropModeQlen', steps: QLENS, show: count },
    { key: 'flushQlen', label: 'flushQlen', steps: QLENS, show: count },
    { key: 'syncTimeout', label: 'syncTimeout', steps: TIMES, show: duration },
  ],
  'Other protection': [
    { key: 'burstLimitEnable', label: 'Burst limit' },
    {
      key: 'burstLimitMaxCount',
      label: 'burstLimitMaxCount',
      steps: QLENS,
      show: count,
      shownIf: (knobs) => knobs.burstLimitEnable,
    },
    { key: 'overloadKillEnable', label: 'Overload kill' },
    {
      key: 'overloadKillQlen',
      label: 'overloadKillQlen',
      steps: [...QLENS, 10_000, 20_000],
      show: count,
      shownIf: kills,
    },
    {
      key: 'overloadKillRestartAfter',
      label: 'overloadKillRestartAfter',
      steps: TIMES,
      show: duration,
      shownIf: kills,
    },
  ],
};

export type Change = (key: KeyOf<number> | KeyOf<boolean>, value: number | boolean) => void;

function build(control: Control, change: Change): { row: HTMLElement; show(knobs: Knobs): void } {
  const input = element('input', { id: control.key });
  const label = element('label', { htmlFor: control.key }, control.label);
  if (!('steps' in control)) {
    input.type = 'checkbox';
    input.oninput = () => change(control.key, input.checked);
    const show = (knobs: Knobs) => {
      input.checked = knobs[control.key];
    };
    return { row: element('div', { className: 'switch' }, input, label), show };
  }
  const reading = element('span', { ariaHidden: 'true' });
  Object.assign(input, { type: 'range', max: control.steps.length - 1 });
  input.oninput = () => change(control.key, control.steps[input.valueAsNumber]!);
  const show = (knobs: Knobs) => {
    input.valueAsNumber = control.steps.findIndex((step) => step >= knobs[control.key]);
    input.ariaValueText = reading.textContent = control.show(knobs[control.key]);
  };
  return { row: element('div', { className: 'slider' }, label, reading, input), show };
}

/** Builds the sliders and switches. What it returns makes them show a set of knobs. */
export function mountControls(change: Change): (knobs: Knobs) => void {
  const built = Object.entries(GROUPS).flatMap(([title, controls]) => {
    const parts = controls.map((control) => ({ control, ...build(control, change) }));
    byId('controls').append(element('fieldset', {}, element('legend', {}, title), ...parts.map(({ row }) => row)));
    return parts;
  });
  return (knobs) => {
    for (const { control, row, show } of built) {
      row.hidden = control.shownIf?.(knobs) === false;
      show(knobs);
    }
  };
}
