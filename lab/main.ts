// The page is a function of the knobs and the playhead: a change simulates all ten seconds again.
import { count, duration, verdict } from '../src/sim/verdict.ts';
import { CONFIG_FORMS } from './config-text.ts';
import { mountControls } from './controls.ts';
import { byId, element, prose, setText } from './dom.ts';
import { DURATION_MS, defaultKnobs, type Knobs, orderThresholds } from './knobs.ts';
import { LESSONS, type Lesson } from './lessons.ts';
import { showMoment } from './live.ts';
import { mountPlots } from './plots.ts';
import { runOf } from './run.ts';

const FAULT_MS = 1500;
const playhead = byId<HTMLInputElement>('playhead');
const stillness = matchMedia('(prefers-reduced-motion: reduce)');

let knobs: Knobs = defaultKnobs();
let run = runOf(knobs);
let form = 'TypeScript';
let atMs = 0;
let playing = false;
let stale = false;
/** When the last frame was drawn. Undefined while no frame is asked for, so a paused page does no work. */
let drawnAt: number | undefined;

const showControls = mountControls((key, value) => {
  Object.assign(knobs, { [key]: value });
  orderThresholds(knobs, key);
  changed();
});
const plot = mountPlots(run, (ms) => seek(ms, false));

function showRun(): void {
  run = runOf(knobs);
  plot(run);
  const [headline, ...grounds] = verdict(run.result);
  byId('verdict').replaceChildren(element('strong', {}, headline!), ` ${grounds.join(' ')}`);
  document.body.classList.toggle('has-node', knobs.nodeRate > 0);
  setText('config', CONFIG_FORMS[form]!(knobs));
  setText('to-sync', `≥ ${count(knobs.syncModeQlen)}`);
  setText('to-async', `< ${count(knobs.syncModeQlen)}`);
  setText('to-drop', `≥ ${count(knobs.dropModeQlen)}`);
  setText('from-drop', `< ${count(knobs.dropModeQlen)}`);
  setText('to-flush', `≥ ${count(knobs.flushQlen)}`);
  setText('to-killed', knobs.overloadKillEnable ? `> ${count(knobs.overloadKillQlen)}` : 'off');
  byId('chart').classList.toggle('no-sync', knobs.syncModeQlen === knobs.dropModeQlen);
  byId('chart').classList.toggle('no-drop', knobs.dropModeQlen === knobs.flushQlen);
  byId('chart').classList.toggle('no-kill', !knobs.overloadKillEnable);
}

function draw(now: number): void {
  if (stale) showRun();
  stale = false;
  const speed = Number(byId<HTMLSelectElement>('speed').value);
  // A tab that was hidden goes on from where it was.
  if (playing) atMs = Math.min(DURATION_MS, atMs + speed * Math.min(100, Math.max(0, now - drawnAt!)));
  if (atMs === DURATION_MS) playing = false;
  playhead.valueAsNumber = atMs;
  playhead.ariaValueText = duration(atMs);
  byId('plots').style.setProperty('--played', String(atMs / DURATION_MS));
  setText('clock', `${(atMs / 1000).toFixed(2)} s`);
  setText('play', playing ? 'Pause' : atMs === DURATION_MS ? 'Replay' : 'Play');
  showMoment(run, atMs);
  drawnAt = playing ? now : undefined;
  if (playing) requestAnimationFrame(draw);
}

function seek(ms: number, play: boolean): void {
  atMs = Math.min(DURATION_MS, Math.max(0, ms));
  playing = play;
  if (drawnAt !== undefined) return;
  drawnAt = performance.now();
  requestAnimationFrame(draw);
}

function changed(): void {
  stale = true;
  showControls(knobs);
  seek(atMs, playing);
}

/** A fault strikes at the playhead, and the run plays on from there. */
function strike(add: (at: number) => void): void {
  const at = atMs > DURATION_MS - 200 ? 1000 : Math.round(atMs);
  add(at);
  changed();
  if (stillness.matches) seek(at + 100, false);
  else seek(at, true);
}

function open(lesson: Lesson): void {
  knobs = { ...defaultKnobs(), ...structuredClone(lesson.knobs) };
  for (const link of byId('lessons').querySelectorAll('a'))
    link.ariaCurrent = link.hash === `#${lesson.id}` ? 'step' : null;
  byId('idea').replaceChildren(...prose(lesson.idea));
  byId('watch').replaceChildren(...prose(lesson.watch));
  byId('try').replaceChildren(...prose(lesson.tryThis));
  changed();
  seek(stillness.matches ? DURATION_MS : 0, !stillness.matches);
}

const openFromAddress = () => open(LESSONS.find(({ id }) => `#${id}` === location.hash) ?? LESSONS[0]!);

for (const [index, lesson] of LESSONS.entries()) {
  const link = element('a', { href: `#${lesson.id}` }, element('b', {}, String(index + 1)), lesson.title);
  // The address does not change when the open lesson is chosen again.
  link.onclick = () => {
    if (link.hash === location.hash) open(lesson);
  };
  byId('lessons').append(link);
}

for (const name of Object.keys(CONFIG_FORMS)) {
  const choice = element('input', { type: 'radio', name: 'form', checked: name === form });
  choice.oninput = () => {
    form = name;
    setText('config', CONFIG_FORMS[form]!(knobs));
    setText('copy', 'Copy');
  };
  byId('forms').append(element('label', {}, choice, name));
}

byId('copy').onclick = async () => {
  try {
    await navigator.clipboard.writeText(byId('config').textContent);
    setText('copy', 'Copied');
  } catch {
    getSelection()?.selectAllChildren(byId('config'));
    setText('copy', 'Selected');
  }
};
// Not every browser lets the keyboard reach a box that scrolls.
for (const box of document.querySelectorAll('pre')) box.tabIndex = 0;
byId('copy').onblur = () => setText('copy', 'Copy');
byId('play').onclick = () => seek(atMs === DURATION_MS ? 0 : atMs, !playing);
playhead.oninput = () => seek(playhead.valueAsNumber, false);
byId('stall').onclick = () => strike((at) => knobs.stalls.push({ atMs: at, forMs: FAULT_MS }));
byId('crash').onclick = () => strike((at) => knobs.crashes.push(at));
byId('cut').onclick = () =>
  strike((at) => {
    knobs.nodeRate ||= 100;
    knobs.cuts.push({ atMs: at, forMs: FAULT_MS });
  });
byId('mend').onclick = () => {
  Object.assign(knobs, { stalls: [], crashes: [], cuts: [] });
  changed();
};
addEventListener('hashchange', openFromAddress);
openFromAddress();
