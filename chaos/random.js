import { createHash } from 'node:crypto';

/** The same seed gives the same choices. */
export class Random {
  #seed;
  #draws = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  /** A whole number from `least` to `most`. */
  int(least, most) {
    const digest = createHash('sha1').update(`${this.#seed} ${this.#draws++}`).digest();
    return least + (digest.readUInt32BE() % (most - least + 1));
  }

  pick(values) {
    return values[this.int(0, values.length - 1)];
  }

  /** Deals `{ card: copies }` for ever, a shuffled deck at a time, so that no card is left to luck. */
  *deal(deck) {
    for (;;) {
      const cards = Object.entries(deck).flatMap(([card, copies]) => Array(copies).fill(card));
      while (cards.length > 0) yield cards.splice(this.int(0, cards.length - 1), 1)[0];
    }
  }
}
