// Lines whose fields the user chose, renamed and nested.
import { LoggerError, show } from '../../logger/error.ts';
import { copyFields, type EventParts, UNREADABLE } from '../../logger/event.ts';
import { didYouMean, isRecord } from '../../logger/schema.ts';
import { isError } from '../../logger/terms.ts';
import { cutField, endLine } from './cut.ts';
import { timeText } from './header.ts';
import { isEventTime, type Layout } from './line.ts';
import { contentOf } from './message.ts';
import { errorType, type Fields, freeName, read, standIn } from './shapes.ts';
import { writeKey } from './strings.ts';
import { writeValue } from './values.ts';
import type { Writer } from './writer.ts';

/**
 * The line's keys, each with a source (`'$msg'`, `'$meta.user.id'`, `['$meta', 'http.method']`), a constant or a nested
 * template. The key `'...'` merges in what is left of `'$report'`, `'$meta'` or both.
 */
export interface JsonTemplate {
  readonly [key: string]: string | number | boolean | null | readonly string[] | JsonTemplate;
}

const SOURCES = ['$time', '$level', '$pid', '$msg', '$err', '$report', '$meta'] as const;
const MERGE = '...';
const MAX_NESTING = 16;
const MAX_PARTS = 1024;

type Source = (typeof SOURCES)[number];
type Group = '$report' | '$meta';
type Sources = Record<Source, unknown> & Record<Group, Fields>;

type Part =
  | { kind: 'constant'; name: string; value: unknown }
  | { kind: 'pick'; name: string; source: Source; path: string[] }
  | { kind: 'nest'; name: string; parts: Part[] }
  | { kind: 'merge'; name: typeof MERGE; group: Group };

export interface CompiledTemplate {
  parts: Part[];
  /** The fields that have a place of their own, and so are not among what is left of their group. */
  placed: Record<Group, Set<string>>;
}

function isGroup(source: unknown): source is Group {
  return source === '$report' || source === '$meta';
}

function refuse(where: string, problem: string): never {
  throw new LoggerError('invalid_formatter_config', `jsonFormatter: ${where} ${problem}`);
}

export function compileTemplate(template: JsonTemplate): CompiledTemplate {
  const placed = { $report: new Set<string>(), $meta: new Set<string>() };
  let count = 0;

  function compileObject(object: object, where: string, depth: number): Part[] {
    if (depth > MAX_NESTING) refuse(where, `is nested more than ${MAX_NESTING} deep.`);
    return Object.entries(object).flatMap(([name, value]) => {
      if (++count > MAX_PARTS) refuse('template', `has more than ${MAX_PARTS} keys.`);
      if (!name.isWellFormed()) refuse(where, `has a lone surrogate in the key ${show(name)}.`);
      const here = `${where}[${show(name)}]`;
      return name === MERGE ? compileMerge(value, here) : compileField(name, value, here, depth);
    });
  }

  function compileField(name: string, value: unknown, where: string, depth: number): Part {
    if (Array.isArray(value)) return compilePick(name, [...value], where);
    if (isRecord(value) && Object.prototype.toString.call(value) === '[object Object]') {
      return { kind: 'nest', name, parts: compileObject(value, where, depth + 1) };
    }
    if (typeof value === 'string') {
      if (value.startsWith('$$')) return { kind: 'constant', name, value: value.slice(1) };
      if (value.startsWith('$')) return compilePick(name, value.split('.'), where);
    } else if (value !== null && typeof value !== 'boolean' && !Number.isFinite(value)) {
      refuse(where, `must be a source such as '$msg', a JSON constant or a nested template, but is ${show(value)}.`);
    }
    return { kind: 'constant', name, value };
  }

  function compilePick(name: string, steps: unknown[], where: string): Part {
    if (!steps.every((step) => typeof step === 'string'))
      refuse(where, `must hold only strings, but is ${show(steps)}.`);
    const [first = '', ...path] = steps;
    const source = SOURCES.find((known) => known === first);
    if (source === undefined) {
      const hint = didYouMean(first, SOURCES) || " Metadata is '$meta.key', and '$$' starts a constant with a '$'.";
      refuse(where, `must start with one of ${SOURCES.join(', ')}, but starts with ${show(first)}.${hint}`);
    }
    if (path.length > 0 && !isGroup(source) && source !== '$err')
      refuse(where, `has a path, but ${source} has no fields.`);
    if (path.length === 1 && isGroup(source)) placed[source].add(path[0]!);
    return { kind: 'pick', name, source, path };
  }

  const parts = compileObject(template, 'template', 1);
  if (parts.length === 0) refuse('template', 'must have at least one key.');
  return { parts, placed };
}

function compileMerge(value: unknown, where: string): Part[] {
  const groups: unknown[] = Array.isArray(value) ? [...new Set(value)] : [value];
  if (!groups.every(isGroup)) refuse(where, `must be '$report', '$meta' or an array of them, but is ${show(value)}.`);
  return groups.map((group) => ({ kind: 'merge', name: MERGE, group }));
}

export class TemplateLayout implements Layout {
  readonly #w: Writer;
  readonly #template: CompiledTemplate;

  constructor(w: Writer, template: CompiledTemplate) {
    this.#w = w;
    this.#template = template;
  }

  write(parts: EventParts): void {
    const w = this.#w;
    for (const [name, value] of this.#fill(this.#template.parts, sourcesOf(parts, w.max))) {
      const from = w.length;
      writeKey(w, w.keys.claim(w.keys.find(name)));
      writeValue(w, value);
      if (w.full && !cutField(w, from)) break;
    }
    if (w.length === 0) w.byte(0x7b);
    else w.bytes[w.start] = 0x7b;
    endLine(w);
  }

  /** The fields that have a value, under unique names. */
  #fill(parts: Part[], sources: Sources): Map<string, unknown> {
    const filled = new Map<string, unknown>();
    const isTaken = (name: string) => filled.has(name) || parts.some((part) => part.name === name && name !== MERGE);
    for (const part of parts) {
      if (part.kind === 'merge') {
        for (const [name, value] of this.#rest(part.group, sources)) filled.set(freeName(name, isTaken), value);
      } else {
        const value = this.#valueOf(part, sources);
        if (value !== undefined) filled.set(part.name, value);
      }
    }
    return filled;
  }

  #valueOf(part: Exclude<Part, { kind: 'merge' }>, sources: Sources): unknown {
    if (part.kind === 'constant') return part.value;
    if (part.kind === 'nest') return recordUnlessEmpty([...this.#fill(part.parts, sources)]);
    if (part.path.length === 0 && isGroup(part.source)) return recordUnlessEmpty(this.#rest(part.source, sources));
    return part.path.reduce((value, name) => fieldOf(value, name, this.#w.max), sources[part.source]);
  }

  #rest(group: Group, sources: Sources): [string, unknown][] {
    const placed = this.#template.placed[group];
    return Object.entries(sources[group]).filter(([name, value]) => value !== undefined && !placed.has(name));
  }
}

function recordUnlessEmpty(entries: [string, unknown][]): object | undefined {
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

function sourcesOf(parts: EventParts, room: number): Sources {
  const { text, error, fields, textIsField } = contentOf(parts, room);
  const report: Fields = {};
  if (fields !== undefined) copyFields(report, fields);
  if (textIsField) report.msg = undefined;

  const meta: Fields = { ...parts.bound };
  if (parts.own !== undefined) copyFields(meta, parts.own);
  const time = isEventTime(meta.time) ? meta.time : parts.time;
  if (meta.time === time) meta.time = undefined;
  if (meta.pid === parts.pid) meta.pid = undefined;
  meta.gl = undefined;
  meta.reportCb = undefined;

  return {
    $time: timeText(time),
    $level: parts.level,
    $pid: parts.pid,
    $msg: text,
    $err: error,
    $report: report,
    $meta: meta,
  };
}

/** One step of a path, into the value as the line would show it. */
function fieldOf(value: unknown, name: string, room: number): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  try {
    if (isError(value)) return name === 'type' ? errorType(value) : read(value, name);
    const shown = standIn(value, room);
    return typeof shown === 'object' && shown !== null && Object.hasOwn(shown, name) ? read(shown, name) : undefined;
  } catch {
    return UNREADABLE;
  }
}
