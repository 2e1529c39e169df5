import { setTimeout as sleep } from 'node:timers/promises';
import { COMMAND_TIMEOUT_MS, DEAD_AFTER_MS } from './settings.js';

const BRIEF = [200, DEAD_AFTER_MS / 2];
/** Long enough for a pool to be reaped. */
const LONG = [DEAD_AFTER_MS * 1.5, DEAD_AFTER_MS * 2];
/** Long enough for calls to give up. */
const OUTAGE = [COMMAND_TIMEOUT_MS * 1.2, COMMAND_TIMEOUT_MS * 2];
const CUTS = 5;

async function freeze(host, ms) {
  host.signal('SIGSTOP');
  await sleep(ms);
  host.signal('SIGCONT');
}

async function partition({ proxy }, ms) {
  proxy.blackHole();
  await sleep(ms);
  await proxy.restore();
}

/** Cuts the replies that `matches` picks. Redis has acted on each, and its client sends it again. */
const cutting =
  (matches) =>
  async ({ proxy }, ms, journal) => {
    const timeUp = sleep(ms);
    for (let cuts = 0; cuts < CUTS; cuts++) {
      if (!(await Promise.race([proxy.cutMidReply(matches), timeUp]))) break;
      journal.write('cut');
    }
    await proxy.restore();
  };

const claimsJobs = (_request, reply) => reply.includes('"args"');
const isNumberedWrite = (request) => request.some((word) => word.includes('"caller"'));

/** `on` is a worker, the producer's network or Redis. One that `silences` may get a pool reaped. */
const FAULTS = {
  'worker killed': { on: 'worker', act: (host) => host.kill().then(() => host.start()) },
  'worker stopped': { on: 'worker', act: (host) => host.stop('stop').then(() => host.start()) },
  'worker frozen briefly': { on: 'worker', ms: BRIEF, act: freeze, silences: true },
  'worker frozen past deadAfter': { on: 'worker', ms: LONG, act: freeze, silences: true },
  'worker cut off past deadAfter': { on: 'worker', ms: LONG, act: partition, silences: true },
  'claims cut in mid-reply': { on: 'worker', ms: OUTAGE, act: cutting(claimsJobs), copies: 2 },
  'writes cut in mid-reply': { on: 'front', ms: OUTAGE, act: cutting(isNumberedWrite) },
  'producer cut off': { on: 'front', ms: OUTAGE, act: partition },
  'scripts flushed': { on: 'store', act: ({ redis }) => redis.script('FLUSH') },
  'Redis killed': {
    on: 'store',
    ms: [0, COMMAND_TIMEOUT_MS * 2],
    async act({ server }, ms) {
      await server.kill();
      await sleep(ms);
      await server.restart();
    },
  },
};

/** The seeded schedule. Faults overlap, except that each target takes its own one at a time. */
export class Faults {
  #rig;
  #random;
  #cards;
  #latest = new Map();

  constructor(rig, random) {
    this.#rig = rig;
    this.#random = random;
    const deck = Object.entries(FAULTS).map(([kind, { copies = 1 }]) => [kind, copies]);
    this.#cards = random.deal(Object.fromEntries(deck));
  }

  /** Starts the next fault, and does not wait for it. */
  strike() {
    const { hosts, journal } = this.#rig;
    const kind = this.#cards.next().value;
    const { on, ms: range = [0, 0], act, silences } = FAULTS[kind];
    const target = on === 'worker' ? this.#random.pick(hosts) : this.#rig[on];
    const ms = this.#random.int(...range);

    const run = async () => {
      const from = Date.now();
      await act(target, ms, journal);
      journal.write('fault', { kind, from, host: target.name, silences });
    };
    this.#latest.set(target, Promise.resolve(this.#latest.get(target)).then(run));
  }

  async whenOver() {
    await Promise.all(this.#latest.values());
  }
}
