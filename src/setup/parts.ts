import { describeConfig } from '../format/describe-config.ts';
import type { Parts } from '../logger/backend.ts';
import { defaults } from './defaults.ts';
import { cook } from './recipes.ts';

export const parts: Parts = { cook, defaults, describe: describeConfig };
