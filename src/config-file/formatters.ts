// The formatters that a file can name, and their settings.
import { jsonFormatter } from '../format/json/formatter.ts';
import { prettyFormatter } from '../format/pretty/formatter.ts';
import { textFormatter } from '../format/text/formatter.ts';
import { formatReport } from '../format/text/report.ts';
import type { Formatter } from '../logger/event.ts';
import { build, Group, readGroup } from './settings.ts';
import { expected, type Term } from './source.ts';
import { characterOf, charactersOf, itemsOf, lookUp, nameOf, plainValue, tupleOf } from './values.ts';

/** `{Module, Config}`, or the module's name alone. `textDefaults` fills in what a text formatter leaves unset. */
export function readFormatter(term: Term, textDefaults: object = {}): Formatter {
  const alone = term.kind === 'atom' || term.kind === 'string';
  const [module, config] = alone
    ? [term]
    : tupleOf(term, 2, "a formatter's name, or a pair of its name and its config");
  const factories = { logger_formatter: textFormatter, textFormatter, jsonFormatter, prettyFormatter };
  const name = nameOf(module, "a formatter's name");
  const make = lookUp<(config: object) => Formatter>(factories, name, module, 'formatter', 'invalid_formatter');
  const given = config === undefined ? new Group([]) : readFormatterConfig(config);
  return build(make === textFormatter ? given.withDefaults(textDefaults, term) : given, term, make);
}

function readFormatterConfig(term: Term): Group {
  return readGroup(term, "a map of the formatter's settings", {
    template: (template) => (template.kind === 'list' ? readTemplate(template) : plainValue(template)),
    timeOffset: (offset) => charactersOf(offset) ?? plainValue(offset),
    timeDesignator: (character) => characterOf(character) ?? plainValue(character),
    metadata: plainValue,
    reportCb: readReportCallback,
  });
}

function readTemplate(term: Term): unknown[] {
  if (term.kind === 'string' && term.text === '') return [];
  return itemsOf(term, 'a list of template parts').map((part) => {
    if (part.kind === 'map') return plainValue(part);
    if (part.kind !== 'tuple') return charactersOf(part) ?? { key: readTemplateKey(part) };
    const [key, present, absent] = tupleOf(part, 3, '{Key, IfPresent, IfAbsent}');
    return { key: readTemplateKey(key), present: readTemplate(present), absent: readTemplate(absent) };
  });
}

function readTemplateKey(term: Term): string | string[] {
  const step = (name: Term) => {
    if (name.kind === 'atom') return name.text;
    throw expected('text, a metadata key or a conditional in the template', name, 'invalid_formatter_template');
  };
  return term.kind === 'list' ? term.items.map(step) : step(term);
}

function readReportCallback(term: Term): unknown {
  if (term.kind === 'fun' && `${term.module}:${term.name}/${term.arity}` === 'logger:format_report/1') {
    return formatReport;
  }
  throw expected(
    'fun logger:format_report/1, the only callback that a file can name',
    term,
    'invalid_formatter_config',
  );
}
