// The handlers that a file can name, and their settings.

import { presets } from '../actors/settings.ts';
import { diskLogHandler, stdHandler } from '../handlers/built-in.ts';
import { readFilters } from './filters.ts';
import { readFormatter } from './formatters.ts';
import { Group, readGroup, settingAt } from './settings.ts';
import { expected, type Term } from './source.ts';
import { charactersOf, itemsOf, levelValue, lookUp, nameOf, textOf, wordValue } from './values.ts';

export function readHandlerModule(term: Term): unknown {
  const modules = { logger_std_h: stdHandler, logger_disk_log_h: diskLogHandler, stdHandler, diskLogHandler };
  return lookUp(modules, nameOf(term, "a handler module's name"), term, 'handler module', 'invalid_handler');
}

export function readHandler(term: Term, textDefaults?: object): Group {
  return readGroup(term, "a map of the handler's settings", {
    id: (id) => nameOf(id, "a handler's id"),
    module: readHandlerModule,
    level: levelValue,
    filters: readFilters,
    formatter: (formatter) => readFormatter(formatter, textDefaults),
    config: readOwnConfig,
  });
}

export function readFileName(term: Term): string {
  const name = charactersOf(term);
  if (name === undefined) throw expected('a file name in double quotes', term, 'invalid_config');
  return name;
}

function readOwnConfig(term: Term): Group {
  const { settings } = readGroup(term, "a map of the handler module's settings", {
    file: readFileName,
    modes: readModes,
    type: readType,
    preset: (name) => lookUp(presets, nameOf(name, "a preset's name"), name, 'preset', 'invalid_config'),
  });
  const written = new Group(settings.filter(({ name, value }) => name !== 'preset' && !(value instanceof Group)));
  return settings.reduce((group, { name, place, value }) => {
    if (value instanceof Group) return group.withDefaults(value.values(), place);
    return name === 'preset' ? group.withDefaults(value as object, place) : group;
  }, written);
}

/** `{delayed_write, Size, Delay}` tunes a buffer that is not there: entries are written in batches as they come. */
function readModes(term: Term): unknown[] {
  return itemsOf(term, 'a list of file modes').map((mode) => {
    const [tag, ...tuning] = mode.kind === 'tuple' ? mode.items : [];
    return wordValue(tag && textOf(tag) === 'delayed_write' && tuning.length === 2 ? tag : mode);
  });
}

/** OTP still takes the form that came before the `file` key: `{file, Name}` or `{file, Name, Modes}`. */
function readType(term: Term): unknown {
  const [tag, file, modes, extra] = term.kind === 'tuple' ? term.items : [];
  if (!tag || textOf(tag) !== 'file' || !file || extra) return wordValue(term);
  const settings = [settingAt(tag, 'type', 'file'), settingAt(file, 'file', readFileName(file))];
  if (modes) settings.push(settingAt(modes, 'modes', readModes(modes)));
  return new Group(settings);
}
