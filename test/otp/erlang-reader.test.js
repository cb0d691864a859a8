import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readErlang } from '../../src/config-file/erlang-reader.ts';
import { erlAtom, erlMap, erlString, erlTerm, hasErl, needsErl } from './erl.js';

const pick = (...choices) => fc.constantFrom(...choices);
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const blank = pick('', '', ' ', '\n', '\t', ' % a "comment", [\n');
const character = pick(
  ...'az AZ09é€😀%$,.]',
  ...'nrtvbfesdq\\"\''.split('').map((c) => `\\${c}`),
  '\\0',
  '\\17',
  '\\377',
  '\\x7e',
  '\\x{1F600}',
  '\\^a',
  '\\^Z',
);
const characters = fc.array(character, { maxLength: 5 }).map((list) => list.join(''));
const string = characters.map((text) => `"${text}"`);
const number = fc.oneof(
  fc.bigInt(0n, 10n ** 25n).map(String),
  fc.tuple(fc.integer({ min: 2, max: 36 }), fc.nat()).map(([base, value]) => `${base}#${value.toString(base)}`),
  pick('1_000', '007', '16#Ff_fF', '1.5', '1.25e-3', '1_0.2_5E+1', '3.3e-300'),
  character.map((text) => `$${text}`),
);
const { term } = fc.letrec((tie) => {
  const some = (item) => fc.array(item, { maxLength: 3 }).map((items) => items.join(','));
  const bare = fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      joined(pick('', '', '-', '+ '), number),
      pick('a', 'true', 'a_B@9', 'élan', 'funny', 'fun lists:map/2'),
      characters.map((text) => `'${text}'`),
      string,
      joined(string, pick(' ', '\n'), string),
      joined(
        pick('<<'),
        some(fc.oneof(pick('0', '255', '256', '$a'), string, joined(string, pick('/utf8')))),
        pick('>>'),
      ),
    ),
    joined(pick('['), some(tie('term')), pick(']')),
    joined(pick('['), tie('term'), pick('|['), some(tie('term')), pick(']]')),
    joined(pick('{'), some(tie('term')), pick('}')),
    joined(pick('#{'), some(joined(tie('term'), pick(' => '), tie('term'))), pick('}')),
    joined(pick('('), tie('term'), pick(')')),
  );
  return { term: joined(blank, bare, blank) };
});

function spell(term) {
  const spellings = {
    atom: () => erlAtom(term.text),
    string: () => erlString(term.text),
    number: () => (typeof term.value === 'bigint' ? String(term.value) : erlTerm(term.value)),
    binary: () => `<<${[...term.bytes]}>>`,
    list: () => `[${term.items.map(spell)}]`,
    tuple: () => `{${term.items.map(spell)}}`,
    map: () => `#{${term.entries.map(([key, value]) => `${spell(key)} => ${spell(value)}`)}}`,
    fun: () => `fun ${term.module}:${term.name}/${term.arity}`,
  };
  return spellings[term.kind]();
}

describe.skipIf(!hasErl)(needsErl('the Erlang reader, against erl'), () => {
  test('reads generated source as the term that Erlang reads', () => {
    const sources = fc.sample(term, { seed: 3, numRuns: Number(process.env.FUZZ_RUNS ?? 1000) });
    const pairs = sources.map((text) => `{${text}, ${spell(readErlang({ path: 'f', text: `${text} .` }))}}`);
    const verdicts = erlMap('fun({A, B}) -> atom_to_list(A =:= B) end', pairs);
    expect(verdicts).toHaveLength(sources.length);
    expect(pairs.filter((_, i) => verdicts[i] !== 'true')).toEqual([]);
  });
});
