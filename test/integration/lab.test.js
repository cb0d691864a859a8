// The built page, served by the command, in a real browser. CHROMIUM names the browser when it is not on the PATH.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { simulate } from '../../src/sim/index.ts';
import { verdict } from '../../src/sim/verdict.ts';
import { startLab } from '../support/cli.js';

const onPath = (name) => process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name));
const executablePath =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].flatMap(onPath).find((file) => fs.existsSync(file));

let lab;
let browser;
let page;
let complaints;
let requests;

beforeAll(async () => {
  if (!executablePath) return console.warn('Skipped the lab tests: there is no Chromium on the PATH, or in CHROMIUM.');
  const { chromium } = await import('playwright-core');
  lab = await startLab();
  browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('request', (request) => requests.push(request.url()));
});

beforeEach(async ({ skip }) => {
  skip(!executablePath, 'no Chromium');
  [complaints, requests] = [[], []];
  await page.setViewportSize({ width: 1280, height: 900 });
  // A page that does not move opens at the end of its run.
  await page.emulateMedia({ reducedMotion: 'reduce' });
});

afterEach(() => expect(complaints ?? []).toEqual([]));

afterAll(async () => {
  await browser?.close();
  lab?.stop();
});

const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });
const textOf = (selector) => eventually(() => page.textContent(selector));
const litState = () => eventually(() => page.getAttribute('#chart [aria-current]', 'data-state'));
const seek = (ms) => page.fill('#playhead', String(ms));
const press = (name) => page.getByRole('button', { name }).click();

/** The first visit loads the page. After that, opening a lesson resets every control. */
async function open(lesson) {
  if (!page.url().includes('#')) await page.goto(`${lab.url}#path`);
  await page.click(`nav a[href="#${lesson}"]`);
  await page.waitForSelector(`nav a[href="#${lesson}"][aria-current]`);
  await page.evaluate(() => new Promise(requestAnimationFrame));
}

test('the page works from a file, and from the server asks for nothing but itself', async () => {
  for (const url of [pathToFileURL(lab.file).href, lab.url]) {
    requests = [];
    await page.goto(url);
    await textOf('#verdict').toContain('None of 100 events is lost');
    expect(requests.filter((asked) => !asked.startsWith('data:'))).toEqual([url]);
  }
});

test('each of the six lessons is one click, and the browser gets the result that Node gets', async () => {
  await open('path');
  await page.getByLabel('Scenario').check();
  const lessons = await page.$$eval('nav a', (links) => links.map((link) => link.hash.slice(1)));
  const verdicts = new Set();
  for (const lesson of lessons) {
    await open(lesson);
    const expected = verdict(simulate(JSON.parse(await page.textContent('#config')))).join(' ');
    expect((await page.textContent('#verdict')).trim()).toBe(expected);
    verdicts.add(expected);
  }
  expect(verdicts.size).toBe(6);
});

test('the statechart, the tree, the ledger and the log follow the playhead', async () => {
  await open('kill');
  await seek(4000);
  await litState().toBe('killed');
  await textOf('#tree-handler-status').toBe('waiting to restart');
  await textOf('#log').toMatch(/overloaded and stopping$/);
  await seek(6000);
  await litState().toBe('async');
  await textOf('#tree-handler-status').toBe('running, 1 restart');
  await textOf('#log').toContain('Handler h restarted');
  const cells = await page.$$eval('#ledger td', (all) => all.map((cell) => Number(cell.textContent.replace(/,/g, ''))));
  const [offered, written, queued, dropped] = cells;
  expect(dropped).toBeGreaterThan(1000);
  expect(offered).toBe(written + queued + dropped);
});

test('the plot paints a red band while the handler is in drop mode', async () => {
  await open('drop');
  const isRedAt = (seconds) =>
    page.evaluate((share) => {
      const [canvas, area] = ['canvas', '.u-over'].map((part) => document.querySelector(`#qlen-plot ${part}`));
      const [x, y] = [area.offsetLeft + share * area.offsetWidth, area.offsetTop + 3];
      const [red, green] = canvas.getContext('2d').getImageData(x, y, 1, 1).data;
      return red > green;
    }, seconds / 10);
  await eventually(() => isRedAt(3.5)).toBe(true);
  expect(await isRedAt(1.5)).toBe(false);
});

test('the buttons stall the disk, crash the handler and cut the link at the playhead, and clear it all', async () => {
  await open('burst');
  const calm = await page.textContent('#verdict');
  await seek(500);
  await press('Stall the disk');
  await textOf('#disk-status').toBe('stalled');
  await press('Crash the handler');
  await textOf('#tree-handler-status').toBe('crashed, 1 restart');
  await press('Clear faults');
  await textOf('#verdict').toBe(calm);
  await press('Cut the link');
  await textOf('#link-status').toBe('cut');
  await textOf('#verdict').toContain('150 were dropped while a link was down');
});

test('it plays by itself, and pauses', async () => {
  await open('sync');
  await page.emulateMedia({ reducedMotion: 'no-preference' });
  await page.click('nav a[href="#path"]');
  await textOf('#play').toBe('Pause');
  await textOf('#clock').not.toBe('0.00 s');
  await press('Pause');
  await textOf('#play').toBe('Play');
});

test('the keyboard reaches every control, and a threshold pushes its neighbours along', async () => {
  await open('sync');
  await page.focus('nav a');
  await page.keyboard.press('Enter');
  await textOf('#idea').toContain('The caller does the cheap part');
  const controls = await page.$$eval('main :is(button, select, pre, input:not([type="radio"]))', (all) =>
    all.filter((control) => control.checkVisibility()).map((control) => control.id),
  );
  await page.evaluate(() => {
    window.reached = [];
    addEventListener('focusin', ({ target }) => window.reached.push(target.id));
  });
  for (let tab = 0; tab < controls.length + 6; tab++) await page.keyboard.press('Tab');
  expect((await page.evaluate(() => window.reached)).filter(Boolean)).toEqual(controls);

  await page.getByLabel('syncModeQlen').press('End');
  await page.getByLabel('sys.config').press('Space');
  await textOf('#config').toMatch(/sync_mode_qlen => 5000,\s+drop_mode_qlen => 5000,\s+flush_qlen => 5000,/);
  await page.press('#copy', 'Enter');
  await textOf('#copy').toBe('Copied');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(await page.textContent('#config'));
});

test('at 320 pixels nothing is wider than the screen, and the plot stays in view beside the sliders', async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  await open('proxy');
  await eventually(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await page.getByLabel('flushQlen').focus();
  const [plot, slider] = await Promise.all(['#qlen-plot', '#flushQlen'].map((id) => page.locator(id).boundingBox()));
  expect(plot.y).toBe(0);
  expect(slider.y).toBeGreaterThanOrEqual(plot.height);
});
