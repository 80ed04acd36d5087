import fc from 'fast-check';

/** Holds `property` against seeded runs of these pieces, which are parted by spaces. A space is a piece too. */
export function forAnyRunOf(pieces, property) {
  const texts = fc.string({ unit: fc.constantFrom(...pieces.split(' '), ' '), maxLength: 14 });
  fc.assert(fc.property(texts, property), { seed: 1, numRuns: 3000 });
}

/** What a call throws, or else what it gives. */
export function outcomeOf(call) {
  try {
    return call();
  } catch (error) {
    return error;
  }
}
