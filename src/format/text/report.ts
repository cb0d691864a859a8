import { isError } from '../../logger/terms.ts';

/** `logger:format_report/1`: a report as `[format, args]`, with one `key: value` line for each field. */
export function formatReport(report: object): [format: string, args: unknown[]] {
  if (isError(report) || Array.isArray(report) || Object.keys(report).length === 0) return ['~tp', [report]];
  const fields = Object.entries(report).sort(([a], [b]) => (a < b ? -1 : 1));
  return [fields.map(([, v]) => (typeof v === 'string' ? '    ~ts: ~ts' : '    ~ts: ~tp')).join('\n'), fields.flat()];
}
