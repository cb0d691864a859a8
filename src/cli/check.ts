import { loadConfig } from '../config-file/load.ts';
import { describeConfig } from '../format/describe-config.ts';
import { escapeWithinLines } from '../format/text/chars.ts';
import { checkLoggerConfig } from '../setup/check.ts';
import { command } from './command.ts';

export const check = command({
  summary: 'Validate a config file, and print it as i() does',
  details: `Reads a sys.config or a JSON config. If it is sound, prints it with every default
filled in, as logger:i() does. If not, says where the mistake is and exits with 1.
It starts no handler and opens no log file.`,
  file: 'needed',
  flags: {},
  async run(_flags, file) {
    const config = checkLoggerConfig(await loadConfig(file!));
    // A logger lists the handler that was added last first.
    process.stdout.write(escapeWithinLines(describeConfig({ ...config, handlers: config.handlers.toReversed() })));
  },
});
