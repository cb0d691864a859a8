import type { Formatter } from '../../logger/event.ts';
import { builtInFormatter } from '../built-in.ts';
import { writeBounded } from '../entry-buffer.ts';
import { boundEntry, DEFAULT_MAX_CHARS } from './chars.ts';
import { checkTextConfig, type TemplatePart, type TextFormatterConfig } from './config.ts';
import { DirectWriter } from './direct.ts';
import { makePlan, renderEntry } from './entry.ts';
import { partsOf, settleTime } from './metadata.ts';

export type { TemplatePart, TextFormatterConfig };

/** OTP's `logger_formatter`. */
export function textFormatter(config: TextFormatterConfig = {}): Formatter {
  const checked = checkTextConfig(config);
  const plan = makePlan(checked);
  const direct = new DirectWriter(plan);
  return builtInFormatter({
    format: (event) => boundEntry(renderEntry(plan, partsOf(event), DEFAULT_MAX_CHARS)),
    encode(given, out) {
      const parts = settleTime(given);
      if (!direct.write(parts, out)) writeBounded(out, renderEntry(plan, parts, out.max));
    },
    config: checked,
    withConfig: (changes) => textFormatter({ ...checked, ...changes }),
    recipe: { name: 'textFormatter', args: [checked] },
  });
}
