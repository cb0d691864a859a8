// Finds the `kernel` application's parameters in a sys.config and in the files that it includes.
import fs from 'node:fs';
import path from 'node:path';
import { show } from '../logger/error.ts';
import { readSource } from './decode.ts';
import { readErlang } from './erlang-reader.ts';
import { expected, mistake, type Term } from './source.ts';
import { itemsOf, nameOf, textOf, tupleOf } from './values.ts';

const MAX_INCLUDES = 16;

export type Parameters = Map<string, [key: Term, value: Term]>;

/** A later file's parameter replaces an earlier one's whole. As in OTP, an included file includes no others. */
export function kernelParameters(config: Term, includes = MAX_INCLUDES): Parameters {
  const parameters: Parameters = new Map();
  let seenKernel = false;
  let included = 0;
  for (const entry of itemsOf(config, 'a list of {Application, Parameters}')) {
    let found: Parameters;
    if (entry.kind === 'string') {
      if (includes === 0) throw mistake(entry, 'An included file cannot include another.');
      if (++included > includes) throw mistake(entry, `A config may include at most ${includes} files.`);
      found = kernelParameters(readErlang(readSource(findIncluded(entry, entry.text))), 0);
    } else {
      if (entry.kind !== 'tuple') throw expected('{Application, Parameters} or a file name', entry);
      const [application, list] = tupleOf(entry, 2, '{Application, Parameters}');
      if (textOf(application) !== 'kernel') continue;
      if (seenKernel) throw mistake(application, 'The kernel application is given twice. Merge the two lists.');
      seenKernel = true;
      found = readParameters(list);
    }
    for (const [name, parameter] of found) parameters.set(name, parameter);
  }
  return parameters;
}

function readParameters(list: Term): Parameters {
  const parameters: Parameters = new Map();
  for (const pair of itemsOf(list, 'a list of {Parameter, Value}')) {
    const [key, value] = tupleOf(pair, 2, '{Parameter, Value}');
    const name = nameOf(key, "a parameter's name");
    if (parameters.has(name)) throw mistake(key, `The parameter ${show(name)} is given twice.`);
    parameters.set(name, [key, value]);
  }
  return parameters;
}

/** Beside the file that names it, or else in the working directory. */
function findIncluded(entry: Term, name: string): string {
  const file = name.endsWith('.config') ? name : `${name}.config`;
  const found = [path.resolve(path.dirname(entry.source.path), file), file].find((place) => fs.existsSync(place));
  if (found === undefined) throw mistake(entry, `The included file ${show(file)} does not exist.`);
  return found;
}
