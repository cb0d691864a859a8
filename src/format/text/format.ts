import type { Message, Metadata } from '../../logger/event.ts';
import { printTerm } from './print.ts';
import { formatReport } from './report.ts';

const fold = (text: string) => text.trim().replace(/,?\r?\n */g, ', ');

function build(format: string, args: readonly unknown[]): string {
  try {
    let next = 0;
    const text = format.replace(/~[-\d.]*[tl]*(.)/g, (_, control: string) => {
      if (control === 'n' || control === '~') return control === 'n' ? '\n' : '~';
      return control === 's' ? String(args[next++]) : printTerm(args[next++]);
    });
    return next === args.length ? text : `FORMAT ERROR: ${printTerm(format)} - ${printTerm(args)}`;
  } catch {
    return `FORMAT ERROR: ${printTerm(format)}`;
  }
}

/** `io:format` on one line. Never throws: a bad format gives OTP's `FORMAT ERROR` text. */
export function formatMessage(format: string, args: readonly unknown[]): string {
  return fold(build(format, args));
}

/** The `msg` part of an event as plain, unescaped text. */
export function messageText(msg: Message, meta: Metadata, singleLine = true): string {
  if (msg.kind === 'string') return msg.text;
  const made =
    msg.kind === 'format'
      ? ([msg.format, msg.args] as const)
      : (meta.reportCb ?? formatReport)(msg.report, { depth: Infinity, charsLimit: Infinity, singleLine });
  const text = typeof made === 'string' ? made : build(made[0], made[1]);
  return singleLine ? fold(text) : text;
}
