import { type Formatter, type LogEvent, toEvent } from '../../logger/event.ts';
import { writeBounded } from '../entry-buffer.ts';
import { checkTextConfig, type TemplatePart, type TextFormatterConfig } from './config.ts';
import { messageText } from './format.ts';
import { printTerm } from './print.ts';
import { legacyClock, rfc3339Clock } from './time.ts';

export type { TemplatePart, TextFormatterConfig };

/** OTP's `logger_formatter`. */
export function textFormatter(given: TextFormatterConfig = {}): Formatter {
  const config = checkTextConfig(given);
  const { singleLine = true, timeOffset = '' } = config;
  const time = rfc3339Clock(timeOffset, config.timeDesignator ?? 'T');
  const legacy = legacyClock(timeOffset);
  const start = config.legacyHeader
    ? [{ key: 'header' }, '\n']
    : [{ key: 'time' }, ' ', { key: 'level' }, singleLine ? ': ' : ':\n'];
  const template = Array.isArray(config.template) ? config.template : [...start, { key: 'msg' }, '\n'];
  const render = (part: TemplatePart, event: LogEvent): string => {
    if (typeof part === 'string') return part;
    if (part.key === 'msg') return messageText(event.msg, event.meta, singleLine);
    if (part.key === 'level') return event.level;
    if (part.key === 'time') return time(event.meta.time);
    if (part.key === 'header') return `=${event.level.toUpperCase()} REPORT==== ${legacy(event.meta.time)} ===`;
    const value = [part.key].flat().reduce<unknown>((at, key) => (at as Record<string, unknown>)?.[key], event.meta);
    if (part.present || part.absent)
      return ((value === undefined ? part.absent : part.present) ?? []).map((p) => render(p, event)).join('');
    return value === undefined ? '' : typeof value === 'string' ? value : printTerm(value);
  };
  const format = (event: LogEvent) => template.map((part) => render(part, event)).join('');
  return {
    format,
    encode: (parts, out) => writeBounded(out, format(toEvent(parts))),
    config,
    withConfig: (changes) => textFormatter({ ...config, ...changes }),
    recipe: { name: 'textFormatter', args: [config] },
  };
}
