// The lab's settings as text to copy.
import { type Knobs, linkOf, scenarioOf, settingsOf } from './knobs.ts';

function asTypeScript(knobs: Knobs): string {
  const settings = Object.entries(settingsOf(knobs)).map(([key, value]) => `        ${key}: ${value},`);
  const { bytes, whenBusy } = linkOf(knobs);
  const node = knobs.nodeRate > 0 ? ['', `// For startNode: link: { bytes: ${bytes}, whenBusy: '${whenBusy}' }`] : [];
  return [
    "import { createLogger, stdHandler } from 'otp-logger';",
    '',
    'export const log = createLogger({',
    "  level: 'info',",
    '  handlers: {',
    '    h: {',
    '      module: stdHandler,',
    '      config: {',
    "        file: 'log/app.log',",
    ...settings,
    '      },',
    '    },',
    '  },',
    '});',
    ...node,
  ].join('\n');
}

function asSysConfig(knobs: Knobs): string {
  // OTP has no setting for the timeout of a sync call.
  const { syncTimeout: _, ...known } = settingsOf(knobs);
  const snakeCase = (key: string) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const settings = Object.entries(known).map(([key, value]) => `${snakeCase(key)} => ${value}`);
  return [
    '[{kernel,',
    '  [{logger_level, info},',
    '   {logger,',
    '    [{handler, default, undefined},',
    '     {handler, h, logger_std_h,',
    '      #{config =>',
    `          #{${['file => "log/app.log"', ...settings].join(',\n            ')}}}}]}]}].`,
  ].join('\n');
}

export const CONFIG_FORMS: Record<string, (knobs: Knobs) => string> = {
  TypeScript: asTypeScript,
  'sys.config': asSysConfig,
  Scenario: (knobs) => JSON.stringify(scenarioOf(knobs).scenario, null, 2),
};
