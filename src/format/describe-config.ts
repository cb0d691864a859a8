// What `i()` prints: the config in OTP's layout and OTP's spelling, which is also how a sys.config spells it.
import { LoggerError, show } from '../logger/error.ts';
import type { Filter, Formatter } from '../logger/event.ts';

type Filters = readonly (readonly [id: string, filter: Filter])[];

interface Gate {
  level: string;
  filters: Filters;
  filterDefault: string;
}

interface Handler extends Gate {
  id: string;
  module: { name?: string };
  formatter: Formatter;
  config?: unknown;
}

interface Described {
  primary: Gate;
  handlers: readonly Handler[];
  proxy: object;
  moduleLevels: readonly (readonly [module: string, level: string])[];
}

const snakeCase = (name: string) => name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const settings = (config: unknown, indent: string) =>
  Object.entries(config ?? {})
    .map(([key, value]) => `${indent}${snakeCase(key)}: ${show(value)}`)
    .sort();
const orNone = (lines: string[], indent: string) => (lines.length > 0 ? lines : [`${indent}(none)`]);
const filterLines = (filters: Filters, indent: string) =>
  orNone(
    filters.flatMap(([id, filter]) => [
      `${indent}Id: ${id}`,
      `${indent}    Fun: ${filter.recipe?.name ?? filter.name}`,
      `${indent}    Arg: ${show(filter.recipe?.args ?? [])}`,
    ]),
    indent,
  );

export function describeConfig(config: Described, what?: string): string {
  const { primary } = config;
  const handlers = (list: readonly Handler[]) => [
    'Handler configuration: ',
    ...orNone(
      list.flatMap((handler) => [
        `    Id: ${handler.id}`,
        `        Module: ${handler.module.name}`,
        `        Level:  ${handler.level}`,
        '        Formatter:',
        `            Module: ${handler.formatter.recipe?.name}`,
        '            Config:',
        ...settings(handler.formatter.config, '                '),
        `        Filter Default: ${handler.filterDefault}`,
        '        Filters:',
        ...filterLines(handler.filters, '            '),
        '        Handler Config:',
        ...settings(handler.config, '            '),
      ]),
      '    ',
    ),
  ];
  const sections = new Map([
    [
      'primary',
      () => [
        'Primary configuration: ',
        `    Level: ${primary.level}`,
        `    Filter Default: ${primary.filterDefault}`,
        '    Filters: ',
        ...filterLines(primary.filters, '        '),
      ],
    ],
    ['handlers', () => handlers(config.handlers)],
    ['proxy', () => ['Proxy configuration: ', ...settings(config.proxy, '    ')]],
    [
      'modules',
      () => [
        'Level set per module: ',
        ...orNone(
          config.moduleLevels.flatMap(([module, level]) => [`    Module: ${module}`, `        Level: ${level}`]),
          '    ',
        ),
      ],
    ],
  ]);
  const chosen = config.handlers.filter(({ id }) => id === what);
  if (what !== undefined && !sections.has(what) && chosen.length === 0) {
    throw new LoggerError('not_found', `There is no handler ${show(what)}.`);
  }
  const lines =
    what === undefined
      ? [...sections.values()].flatMap((section) => section())
      : (sections.get(what)?.() ?? handlers(chosen));
  return `${lines.join('\n')}\n`;
}
