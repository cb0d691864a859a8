import type { Packr } from 'msgpackr';

let packr: Packr | undefined;

/**
 * The build puts msgpackr's plain JavaScript here, unevaluated until this call, so that it costs a program without
 * links nothing and survives a bundler. No records: frames get dropped, so each must decode alone.
 */
export function msgpack(): Packr {
  packr ??= new (require('msgpackr/index-no-eval') as typeof import('msgpackr')).Packr({ useRecords: false });
  return packr;
}
