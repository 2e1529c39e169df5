// The mix of jobs. Each has a tag, by which the checks find its runs.
import { AGGREGATION, UNIQUE_DELAY_MS, UNIQUE_TTL_MS } from './settings.js';

const keep = '1d';
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Each kind has its copies in the deck, and a function of a `Hand` that gives its orders. */
const KINDS = {
  plain: [500, (hand) => hand.job('plain', { ms: hand.pick([0, hand.int(1, 60)]) })],
  // So that a worker is always in the middle of something.
  'plain, slow': [8, (hand) => hand.job('plain', { ms: hand.int(500, 2000) })],
  delayed: [60, (hand) => hand.job('plain', {}, { delay: hand.int(1, 2000) })],
  retried: [40, (hand) => hand.job('flaky', { failures: hand.int(1, 3) })],
  doomed: [5, (hand) => hand.job('doomed', { failures: 1000 })],
  'timed out': [10, (hand) => hand.job('hanging')],
  snoozed: [15, (hand) => hand.job('drowsy')],
  'with a cursor': [15, (hand) => hand.job('stepping')],
  'kept, with a result': [20, (hand) => hand.job('reporting', {}, { keep })],
  parent: [10, (hand) => hand.job('parent', {}, { keep })],

  // In bursts, so that the limits bind.
  maxConcurrency: [4, (hand) => times(10, () => hand.job('limited', { ms: hand.int(1, 8) }))],
  'limited per key': [10, perKey],
  'rate limited': [1, (hand) => times(25, () => hand.job('metered', {}, { keep }))],

  'unique until started': [20, (hand) => unique(hand, { until: 'started' })],
  'unique until finished': [20, (hand) => unique(hand, { until: 'finished' })],
  'unique until expired': [20, (hand) => unique(hand, { until: 'expired', ttl: UNIQUE_TTL_MS })],
  debounced: [20, debounced],
  'own id': [10, (hand) => hand.job('plain', {}, { id: `once-${hand.tag()}` })],
  'own id, contested': [20, contestedId],
  cancelled: [6, cancelled],

  chain: [6, chain],
  batch: [
    3,
    (hand) =>
      batch(
        hand,
        times(hand.int(0, 15), () => 'plain'),
      ),
  ],
  'growing batch': [2, (hand) => batch(hand, ['grower', 'plain', 'grower'])],
  'batch with a death': [2, (hand) => batch(hand, ['plain', 'fragile', 'flaky', 'fragile'])],
  'aggregated item': [60, item],
};

/** Over 1,000 steps, so that it is written and released in slices. */
const largeBatch = (hand) =>
  batch(
    hand,
    times(1100, () => 'plain'),
  );
const LARGE_BATCH_EVERY = 15_000;

function perKey(hand) {
  const key = `key-${hand.int(1, 12)}`;
  return times(5, () => hand.job('ordered', { key, ms: hand.int(1, 8) }, { concurrencyKey: key }));
}

/** With a delay, the answer says when Redis stored the job, and before when it cannot start. */
function unique(hand, options) {
  const [tag, key] = [hand.tag(), `${options.until}-${hand.int(1, 10)}`];
  const send = (enqueuer) =>
    enqueuer.enqueueUniqueIn(
      'unique',
      UNIQUE_DELAY_MS,
      { key, ms: 80 },
      { ...options, meta: { tag } },
    );
  return { ticket: { tag, key, until: options.until }, send };
}

function debounced(hand) {
  const [tag, key] = [hand.tag(), `debounced-${hand.int(1, 10)}`];
  const options = { debounce: true, meta: { tag } };
  const send = (enqueuer) =>
    enqueuer.enqueueUniqueInByKey('unique', UNIQUE_DELAY_MS, { version: tag }, key, options);
  return { ticket: { tag, key }, send };
}

/** The record is kept, so the id stays taken for the whole run. */
function contestedId(hand) {
  const id = `shared-${Math.floor(hand.tags / 4000)}-${hand.int(1, 30)}`;
  const order = hand.job('plain', {}, { id, keep });
  return { ...order, ticket: { ...order.ticket, key: id } };
}

/** The cancel may find it scheduled, queued, running, retrying or over. */
function cancelled(hand) {
  const [name, args, options] = hand.pick([
    ['plain', {}, { delay: 3000 }],
    ['plain', { ms: 3000 }],
    ['plain', {}],
    ['flaky', { failures: 10 }],
  ]);
  const order = hand.job(name, args, { ...options, ...hand.pick([{}, { keep }]) });
  return { ...order, cancelInMs: hand.pick([0, hand.int(1, 2000)]) };
}

const tagsOf = (steps) => steps.map((step) => step.args.tag);

function chain(hand) {
  const step = () => hand.step(hand.pick(['plain', 'plain', 'limited']));
  const steps = [
    step(),
    step(),
    { batch: times(3, () => hand.step('flaky', { failures: hand.int(0, 1) })) },
    step(),
  ];
  const stages = steps.map((each) => tagsOf(each.batch ?? [each]));
  const onFailure = hand.step('plain');
  return {
    ticket: { tag: hand.tag(), jobs: stages.flat(), stages, forbidden: tagsOf([onFailure]) },
    send: (enqueuer) => enqueuer.chain(steps, { onFailure, keep }),
  };
}

function batch(hand, names) {
  const steps = names.map((name) => hand.step(name, name === 'flaky' ? { failures: 1 } : {}));
  const callbacks = times(3, () => hand.step('plain'));
  const [onSuccess, onComplete, onFailure] = callbacks;
  const due = names.includes('fragile') ? callbacks : [onSuccess, onComplete];
  const ticket = {
    tag: hand.tag(),
    jobs: tagsOf([...steps, ...due]),
    stages: [tagsOf(steps)],
    callbacks: tagsOf(due),
    forbidden: tagsOf(callbacks.slice(due.length)),
  };
  return {
    ticket,
    send: (enqueuer) => enqueuer.batch(steps, { onSuccess, onComplete, onFailure, keep }),
  };
}

function item(hand) {
  // The first group fills up, and the others wait for their time.
  const [tag, key] = [hand.tag(), `group-${hand.pick([0, hand.int(1, 5)])}`];
  return {
    ticket: { tag, key, jobs: [] },
    send: (enqueuer) => enqueuer.aggregate('digest', key, tag, AGGREGATION),
  };
}

/** Seeded choices, and tags that rise. */
class Hand {
  tags = 0;

  constructor(random) {
    this.int = random.int.bind(random);
    this.pick = random.pick.bind(random);
  }

  tag() {
    return String(++this.tags);
  }

  step(name, args, options) {
    return { name, args: { tag: this.tag(), ms: this.int(0, 30), ...args }, ...options };
  }

  job(name, args, options) {
    const step = this.step(name, args, options);
    const send = async (enqueuer) => (await enqueuer.enqueueMany([step]))[0];
    return { ticket: { tag: step.args.tag }, send };
  }
}

/** Yields orders for ever: `{ ticket, send(enqueuer), cancelInMs }`. */
export function* orders(random) {
  const hand = new Hand(random);
  const deck = Object.entries(KINDS).map(([kind, [copies]]) => [kind, copies]);
  let dealt = 0;
  for (const card of random.deal(Object.fromEntries(deck))) {
    const isLarge = ++dealt % LARGE_BATCH_EVERY === LARGE_BATCH_EVERY / 5;
    const [kind, make] = isLarge ? ['large batch', largeBatch] : [card, KINDS[card][1]];
    for (const order of [make(hand)].flat()) yield { ...order, ticket: { ...order.ticket, kind } };
  }
}
