import fc from 'fast-check';

/** What trips up code that reads JSON as text. */
const TRAPS = [...'"\\{}[],:<&\n\0\u2028😀\ud800', '\\"', '"args":', '"t":1,', '"unique"', '"cw"'];

export const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom(...TRAPS), fc.string({ unit: 'binary', maxLength: 2 })),
  maxLength: 6,
});

const anyKey = fc.oneof(anyText, fc.constantFrom('args', 'name', 'id', 't', 'unique', 'cw', '10'));

const { object } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    anyText,
    fc.constantFrom(null, true, false),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('object'),
  ),
  object: fc.dictionary(anyKey, tie('value'), { maxKeys: 4 }),
}));

/** Any args, as they come back from JSON. */
export const anyArgs = object.map((args) => JSON.parse(JSON.stringify(args)));
