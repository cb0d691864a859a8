// What there is to print about an Error.
import { UNREADABLE } from '../../logger/event.ts';
import { clip, DEFAULT_MAX_CHARS } from './chars.ts';

export interface ErrorFacts {
  /** `TypeError: boom` */
  headline: string;
  /** The lines of the stack that the headline does not repeat, trimmed. */
  frames: string[];
  /** Own fields, then the cause, then an aggregate's members. */
  fields: [label: string, value: unknown][];
}

/** Fields that the language makes non-enumerable. The first two are a `SuppressedError`'s. */
const HIDDEN_FIELDS = ['error', 'suppressed', 'cause', 'errors'];

/** A getter or proxy that throws costs this field alone. */
export function readField(source: object, key: string | number): unknown {
  try {
    return (source as Record<string | number, unknown>)[key];
  } catch {
    return UNREADABLE;
  }
}

export function className(value: object): string {
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return typeof name === 'string' ? clip(name, 200) : '';
}

function typeOf(error: Error, name: unknown): string {
  const made = className(error) || 'Error';
  if (typeof name !== 'string' || name === '' || name === 'Error' || name === made) return made;
  return made === 'Error' ? name : `${made} [${name}]`;
}

function framesOf(stack: string, message: string): string[] {
  // The stack repeats the message as it was when the error was made. One that has since changed stays in.
  const repeated = message === '' ? -1 : `${stack}\n`.indexOf(`: ${message}\n`);
  let rest = stack;
  if (repeated >= 0)
    rest = stack.slice(0, stack.lastIndexOf('\n', repeated) + 1) + stack.slice(repeated + message.length + 2);
  else if (message === '') rest = stack.replace(/^\w+(\n|$)/, '');
  return clip(rest, DEFAULT_MAX_CHARS)
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '');
}

export function errorFacts(error: Error, maxFields: number): ErrorFacts {
  const [name, message, stack] = ['name', 'message', 'stack'].map((key) => readField(error, key));
  const text = typeof message === 'string' ? message : '';
  const keys = Object.keys(error).filter((key) => !/^(name|message|stack|cause|errors)$/.test(key));
  for (const [key, value] of Object.entries({ name, message, stack })) {
    if (typeof value !== 'string' && value !== undefined) keys.push(key);
  }
  keys.push(...HIDDEN_FIELDS.filter((key) => Object.hasOwn(error, key) && !keys.includes(key)));

  const fields: ErrorFacts['fields'] = [];
  for (const key of keys.slice(0, maxFields + 1)) {
    const value = readField(error, key);
    const members = key === 'errors' ? countMembers(value) : 0;
    if (members === 0) fields.push([key, value]);
    for (let i = 0; i < Math.min(members, maxFields + 1); i++)
      fields.push([`errors[${i}]`, readField(value as object, i)]);
  }
  return {
    headline: text === '' ? typeOf(error, name) : `${typeOf(error, name)}: ${text}`,
    frames: typeof stack === 'string' ? framesOf(stack, text) : [],
    fields,
  };
}

function countMembers(value: unknown): number {
  try {
    return Array.isArray(value) ? value.length : 0;
  } catch {
    return 0;
  }
}
