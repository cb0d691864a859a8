// Builds a text entry as a string. This is the definition of the format; direct.ts only writes common cases faster.
import type { EventParts, ReportCallback } from '../../logger/event.ts';
import { atom } from '../../logger/terms.ts';
import { type Budget, escapeControls, escapeWithinLines, foldLines, takeCodePoints, widthOf } from './chars.ts';
import type { TextFormatterConfig } from './config.ts';
import { holdsError, renderMessage } from './format.ts';
import { ioFormat, type Style } from './io-format.ts';
import { lookUp } from './metadata.ts';
import { EXACT, READABLE } from './print.ts';
import { compileTemplate, MESSAGE, type Template } from './template.ts';

// OTP raises smaller settings to these.
const LEAST_DEPTH = 5;
const LEAST_MAX_SIZE = 10;
/** The start of a line that a reader would take for a new entry: a legacy header or a timestamp. */
const ENTRY_START = /(^|\n)(?==[A-Z ]{1,40}====|\d{4}-\d\d-\d\d.\d\d:)/g;

export const ERROR_KEYS = ['err', 'error'] as const;

/** A config with its defaults filled in and its template compiled. */
export interface Plan {
  template: Template;
  style: Style;
  escape: boolean;
  maxSize: number;
  reportCb: ReportCallback | undefined;
  /** A default template has no place for metadata, and an Error there is too important to leave out. */
  appendsErrors: boolean;
}

/** Line breaks that a programmer wrote are kept, but what follows one is indented. */
const indentLines = (text: string) => text.replace(/\n(?=[^ \n])/g, '\n    ');

export function makePlan(config: TextFormatterConfig): Plan {
  const { singleLine = true, escapeControls: escapes = true, depth = Infinity, charsLimit = Infinity } = config;
  const notation = escapes ? READABLE : EXACT;
  const style: Style = { depth: Math.max(LEAST_DEPTH, depth), charsLimit, singleLine, notation };
  // On a single line, folding has already made line breaks harmless.
  if (escapes && !singleLine) Object.assign(style, { guardFormat: indentLines, guardArgument: escapeControls });
  return {
    template: compileTemplate(config, { singleLine, escape: escapes, notation }),
    style,
    escape: escapes,
    maxSize: Math.max(LEAST_MAX_SIZE, config.maxSize ?? Infinity),
    reportCb: config.reportCb,
    appendsErrors: config.template === undefined,
  };
}

function messageOf(plan: Plan, parts: EventParts, before: string, after: string, budget: Budget): string {
  let { style } = plan;
  if (style.charsLimit !== Infinity) {
    style = { ...style, charsLimit: Math.max(0, style.charsLimit - widthOf(before + after)) };
  }
  const reportCb = parts.msg.kind === 'report' ? (plan.reportCb ?? lookUp(parts, 'reportCb')) : undefined;
  let text = renderMessage(parts.msg, reportCb, style, budget);
  for (const key of plan.appendsErrors ? ERROR_KEYS : []) {
    const error = lookUp(parts, key);
    if (!holdsError(error)) continue;
    const charsLimit = Math.max(0, style.charsLimit - text.length);
    text += ioFormat('~n    ~tp: ~tp', [atom(key), error], { ...style, charsLimit }, budget);
  }
  if (style.singleLine) text = foldLines(text);
  if (!plan.escape) return text;
  const startsLine = before.endsWith('\n');
  return escapeWithinLines(text).replace(ENTRY_START, (start) => (start !== '' || startsLine ? `${start} ` : ''));
}

function truncate(text: string, maxSize: number): string {
  if (text.length <= maxSize || widthOf(text) <= maxSize) return text;
  const mark = text.endsWith('\n') ? '...\n' : '...';
  return takeCodePoints(text, maxSize - mark.length) + mark;
}

/** The entry for `parts`. If it would be longer than `maxChars`, the result is too, but not by much. */
export function renderEntry(plan: Plan, parts: EventParts, maxChars: number): string {
  const budget = { left: maxChars };
  let before = '';
  let after: string | undefined;
  for (const step of plan.template(parts)) {
    if (step === MESSAGE) {
      after = '';
      continue;
    }
    const text =
      typeof step === 'string' ? step : typeof step === 'function' ? step(parts, budget) : step.print(parts.time);
    if (after === undefined) before += text;
    else after += text;
  }
  // The message has a budget of its own, so that huge metadata after it cannot crowd it out.
  const rest = after === undefined ? '' : messageOf(plan, parts, before, after, { left: maxChars }) + after;
  return truncate(before + rest, plan.maxSize);
}
