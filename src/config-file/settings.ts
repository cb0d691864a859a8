// Settings that remember where they were written. The logger's own checks judge them, so that a file and
// `createLogger` cannot disagree, and a refusal is then traced back to its place.
import { LoggerError, show } from '../logger/error.ts';
import { checkCount, expected, mistake, type Place, type Term } from './source.ts';
import { camelCase, nameOf, wordValue } from './values.ts';

export interface Setting {
  name: string;
  key: Place;
  place: Place;
  value: unknown;
}

/** A value made of further settings. */
export class Group {
  readonly settings: Setting[];

  constructor(settings: Setting[]) {
    checkCount(settings.map(({ key }) => key));
    this.settings = settings;
  }

  has(name: string): boolean {
    return this.settings.some((setting) => setting.name === name);
  }

  /** Adds those of `defaults` that the file does not set. `place` is what brought them in. */
  withDefaults(defaults: object, place: Place): Group {
    const missing = Object.entries(defaults).filter(([name]) => !this.has(name));
    return new Group([...missing.map(([name, value]) => settingAt(place, name, value)), ...this.settings]);
  }

  values(): Values {
    const entries = this.settings.map(({ name, value }) => [name, value instanceof Group ? value.values() : value]);
    return Object.fromEntries(entries);
  }
}

type Values = Record<string, unknown>;
export type Reader = (term: Term) => unknown;

export function settingAt(place: Place, name: string, value: unknown): Setting {
  return { name, key: place, place, value };
}

/** A map whose keys are the logger's own, in either spelling. A key without a reader takes a word or plain data. */
export function readGroup(term: Term, what: string, readers: Record<string, Reader> = {}): Group {
  if (term.kind !== 'map') throw expected(what, term);
  const written = new Map<string, [key: Term, value: Term, spelling: string]>();
  for (const [key, value] of term.entries) {
    const spelling = nameOf(key, 'a key');
    const name = camelCase(spelling);
    // In an Erlang map, the last of two equal keys wins.
    const earlier = written.get(name)?.[2] ?? spelling;
    if (earlier !== spelling)
      throw mistake(key, `${show(spelling)} is given twice, the first time as ${show(earlier)}.`);
    written.set(name, [key, value, spelling]);
  }
  return new Group(
    Array.from(written, ([name, [key, place]]) => {
      return { name, key, place, value: (Object.hasOwn(readers, name) ? readers[name]! : wordValue)(place) };
    }),
  );
}

/** A map whose keys are the user's names, such as handler ids. */
export function readNamed(term: Term, what: string, read: Reader): Group {
  if (term.kind !== 'map') throw expected(what, term);
  return new Group(
    term.entries.map(([key, place]) => ({ name: nameOf(key, 'a name'), key, place, value: read(place) })),
  );
}

/** Returns what `make` makes of the group, or rethrows its refusal from the setting at fault. */
export function build<T>(group: Group, whole: Place, make: (values: Values) => T): T {
  try {
    return make(group.values());
  } catch (error) {
    if (!(error instanceof LoggerError)) throw error;
    const place = blame(group, make, error.message) ?? whole;
    throw mistake(place, asWritten(error.message, place), error.code);
  }
}

/** The checks saw a respelled word, and know nothing of quotes. */
function asWritten(message: string, place: Place | Term): string {
  if (!('text' in place)) return message;
  if (/^(\d+|true|false)$/.test(place.text.trim()) && / must be (an integer|true or false)/.test(message)) {
    return place.kind === 'string' ? `${message} Write it without quotes.` : message;
  }
  return message.replace(show(camelCase(place.text)), () => show(place.text));
}

/** Each trial checks a whole config, so their number is bounded. The likely settings are tried first. */
const MAX_TRIALS = 32;

/** The setting at fault is one without which all is well, or else one without which the refusal is another. */
function blame(group: Group, make: (values: Values) => unknown, message: string): Place | undefined {
  const values = group.values();
  const refusalWithout = ({ name }: Setting) => {
    const { [name]: _, ...others } = values;
    try {
      make(others);
      return undefined;
    } catch (error) {
      return (error as Error).message;
    }
  };
  const words = new Set(message.split(/[\s:,'"]+/));
  const suspects = group.settings.toSorted((a, b) => Number(words.has(b.name)) - Number(words.has(a.name)));
  let culprit: Setting | undefined;
  for (const suspect of suspects.slice(0, MAX_TRIALS)) {
    const refusal = refusalWithout(suspect);
    if (refusal === undefined) {
      culprit = suspect;
      break;
    }
    if (refusal !== message) culprit ??= suspect;
  }
  if (culprit === undefined) return undefined;
  const { name, key, place, value } = culprit;
  if (value instanceof Group) return blame(value, (inner) => make({ ...values, [name]: inner }), message) ?? place;
  return message.includes(`no key ${show(name)}`) ? key : place;
}
