// The built-in formatters behind a real logger, mailbox and file.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createLogger, filters, jsonFormatter, presets, prettyFormatter, stdHandler, textFormatter } from 'otp-logger';
import { describe, expect, test } from 'vitest';
import { parseLine } from '../unit/json/support.js';

/** The file's text after `use(log)`. Throws if it is not valid UTF-8. */
async function logged(formatter, use, primary) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-formatters-'));
  const file = path.join(dir, 'log');
  const config = { ...presets.lossless, file, mailboxBytes: 65_536, maxEventBytes: 4096 };
  const log = createLogger({ ...primary, handlers: { file: { module: stdHandler, formatter, config } } });
  try {
    await log.ready;
    use(log);
    await log.drain();
    return new TextDecoder('utf-8', { fatal: true }).decode(fs.readFileSync(file));
  } finally {
    await log.close();
    fs.rmSync(dir, { recursive: true });
  }
}

describe.each([
  ['JSON', jsonFormatter()],
  ['text', textFormatter()],
  ['pretty', prettyFormatter({ colors: false, lineLength: Infinity })],
])('%s', (name, formatter) => {
  test('awkward entries stay whole and in order, round the ring many times', async () => {
    const wide = (n) => `<${'é日👍'.repeat(n % 50)}${n}>`;
    const text = await logged(formatter, (log) => {
      for (let n = 0; n < 2000; n++) log.notice(wide(n));
      log.notice({ huge: '👍'.repeat(100_000) });
      const state = { value: 'before' };
      log.notice(state);
      state.value = 'after';
      class Talker {
        toJSON() {
          log.notice('from toJSON');
          return 'outer';
        }
      }
      log.notice({ talker: new Talker(), forged: '\r\n\x1b[2J\x9b' });
    });
    const lines = text.trimEnd().split('\n');
    if (name === 'JSON') for (const line of lines) parseLine(`${line}\n`);
    expect(lines.slice(0, 2000).filter((line, n) => !line.includes(wide(n)))).toEqual([]);
    expect(lines.slice(2000)).toEqual(
      [/👍\.\.\.\[cut\]/, /before/, /outer/, /from toJSON/].map((part) => expect.stringMatching(part)),
    );
    expect(lines.join('')).not.toMatch(/\p{Cc}/u);
  });

  test("a copy's own format is used", async () => {
    const copy = { ...formatter, format: ({ msg }) => `mine: ${msg.text}\n` };
    expect(await logged(copy, (log) => log.notice('hi'))).toBe('mine: hi\n');
  });

  test('a redacted field is in no entry, wherever it was given', async () => {
    const secret = { password: 'hunter2' };
    const use = (log) => {
      log.child({ secret }).notice({ secret });
      log.notice('~p', [secret], secret);
      log.error('failed', Object.assign(new Error('e'), secret));
    };
    const text = await logged(formatter, use, { filters: [['secrets', filters.redact(['**.password'])]] });
    expect(text).not.toContain('hunter2');
    expect(text.match(/\[redacted\]/g)).toHaveLength(name === 'text' ? 3 : 5);
  });
});
