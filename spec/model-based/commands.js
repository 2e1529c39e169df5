// The operations. Each acts on the system and on the model, and compares their answers.
import { expect } from 'chai';
import { FatalError, Snooze } from 'craftwork';
import fc from 'fast-check';
import { ACTIVE, GROUP_SIZE, NAMES, SLOTS } from './model.js';

const oneOf = (...values) => fc.constantFrom(...values);
const sometimes = (...options) => fc.oneof({ arbitrary: oneOf({}), weight: 3 }, oneOf(...options));
const name = oneOf(...Object.keys(NAMES), 'limited');
const pool = oneOf(...SLOTS.keys());
/** Picks among whatever there is when the command runs. */
const index = fc.nat(99);
const at = (values, place) => values[place % values.length];

// Few ids, keys and args, so that they collide.
const request = fc
  .tuple(
    fc.record({ name, args: oneOf({ v: 1 }, { v: 2 }) }),
    sometimes({ delay: '1h' }),
    sometimes({ keep: '1h' }),
    sometimes({ id: 'x' }, { id: 'y' }, { maxFails: 1 }),
    oneOf({}, {}, { concurrencyKey: 'p' }, { concurrencyKey: 'q' }),
    sometimes(
      { unique: true },
      { unique: true, until: 'finished' },
      { key: 'k' },
      { key: 'k', until: 'finished' },
      { key: 'throttled', until: 'expired', ttl: '1h' },
    ),
  )
  .map((parts) => Object.assign({}, ...parts));
const requests = (minLength) => fc.array(request, { minLength, maxLength: 3 });

const numbered = (model, given) => ({ ...given, meta: { n: String(model.next()) } });
// In a queue that is never cleared, since a clearing may or may not catch a callback that it causes.
const callbacks = (model, ...when) =>
  Object.fromEntries(when.map((each) => [each, numbered(model, { name: 'forgetful', args: {} })]));

function command(title, inputs, act, check = () => true) {
  return fc.record(inputs).map((input) => ({
    check: (model) => check(model, input),
    async run(model, system) {
      await act(model, system, input);
      await system.agreeWith(model);
    },
    toString: () => `\n${title} ${JSON.stringify(input)}`,
  }));
}

/** A command on one of the jobs that `candidates` gives. */
function onJob(title, candidates, act, inputs = {}) {
  return command(
    title,
    { job: index, ...inputs },
    (model, system, input) => act(model, system, at(candidates(model), input.job), input),
    (model) => candidates(model).length > 0,
  );
}

/** A command on a running handler. */
function inHandler(title, act, inputs, filter = () => true) {
  return onJob(
    title,
    (model) => model.in('running').filter(filter),
    (model, system, job, input) => act(model, job, system.runs.get(job.n), input),
    inputs,
  );
}

// A dead member of a cancelled workflow would be retried only to be cancelled at its claim.
const isRevivable = (job) => !job.flow?.isCancelled;

/** A Client method that moves a job if it is in one of `states`, and says whether it was. */
function action(method, states, to) {
  const act = async (model, { client, ids }, job) => {
    const isThere = states.includes(job.state);
    expect(await client[method](ids.get(job.n)), method).to.equal(isThere);
    if (isThere) model.move(job, to);
  };
  const fitting = (model) => model.in(states).filter(isRevivable);
  const onFitting = onJob(method, fitting, act);
  const onAny = onJob(`${method} of any job`, (model) => model.jobs.filter(isRevivable), act);
  return fc.oneof({ arbitrary: onFitting, weight: 4 }, onAny);
}

/** A Client method that moves many jobs, in no promised order, and says how many. */
async function expectSweep(model, answer, jobs, to) {
  expect(await answer).to.equal(jobs.length);
  const turn = model.next();
  for (const job of jobs) model.move(job, to);
  // They share one turn, with any callbacks that they have set off.
  for (const job of model.jobs) job.turn = Math.min(job.turn, turn);
}

async function expectStored(model, given, send, ties) {
  const list = given.map((each) => numbered(model, each));
  const stored = (await send(list)).map((job) => job !== null);
  expect(stored, 'which were stored').to.deep.equal(list.map((each) => model.add(each, ties)));
}

const enqueue = command('enqueue', { list: requests(1) }, (model, { enqueuer }, { list }) =>
  expectStored(model, list, (jobs) => enqueuer.enqueueMany(jobs)),
);

const succeed = inHandler('succeed', (model, job, run) => {
  run.resolve(job.n);
  model.move(job, 'succeeded');
});

const fail = inHandler(
  'fail',
  (model, job, run, { isFatal }) => {
    run.reject(isFatal ? new FatalError('no') : new Error('no'));
    model.fail(job, isFatal);
  },
  { isFatal: fc.boolean() },
);

const handlers = [
  inHandler('snooze', (model, job, run) => {
    run.reject(new Snooze('1h'));
    model.move(job, 'scheduled');
  }),
  inHandler('saveCursor', (model, job, run) => run.job.saveCursor((job.cursor = model.next()))),
  inHandler(
    'job.enqueue',
    (model, _job, run, { child }) =>
      expectStored(model, [child], async ([{ name, args, ...options }]) => [
        await run.job.enqueue(name, args, options),
      ]),
    { child: request },
  ),
  inHandler(
    'workflow.add',
    (model, { flow }, run, { list }) => expectStored(model, list, run.job.workflow.add, { flow }),
    { list: requests(1) },
    (job) => job.flow,
  ),
];

const stage = fc.oneof(request, request, fc.record({ batch: requests(1) }));

const workflows = [
  command('batch', { list: requests(0) }, async (model, { enqueuer }, { list }) => {
    const batch = list.map((each) => numbered(model, each));
    const options = callbacks(model, 'onSuccess', 'onFailure', 'onComplete');
    model.startFlow([{ batch }], options).id = (await enqueuer.batch(batch, options)).id;
  }),
  command(
    'chain',
    { list: fc.array(stage, { minLength: 2, maxLength: 3 }) },
    async (model, { enqueuer }, { list }) => {
      const stages = list.map((step) =>
        step.batch
          ? { batch: step.batch.map((each) => numbered(model, each)) }
          : numbered(model, step),
      );
      const options = callbacks(model, 'onFailure');
      model.startFlow(stages, options).id = (await enqueuer.chain(stages, options)).id;
    },
  ),
  command('aggregate', { group: oneOf('g', 'h') }, async (model, { enqueuer }, { group }) => {
    for (const item of [model.next(), model.next()]) {
      await enqueuer.aggregate('open', group, item, { maxSize: GROUP_SIZE, wait: '1h' });
      model.aggregate('open', group, item);
    }
  }),
];

const rareActions = [
  action('deleteDeadJob', ['dead'], 'deleted from dead'),
  action('deleteScheduledJob', ['scheduled'], 'deleted'),
  action('deleteRetryJob', ['retrying'], 'deleted'),
  command(
    'retryAllDeadJobs',
    {},
    (model, { client }) =>
      expectSweep(model, client.retryAllDeadJobs(), model.in('dead'), 'queued'),
    (model) => model.in('dead').every(isRevivable),
  ),
  command('deleteAllDeadJobs', { name }, (model, { client }, filter) =>
    expectSweep(
      model,
      client.deleteAllDeadJobs(filter),
      model.in('dead', filter),
      'deleted from dead',
    ),
  ),
  command('clearQueue', { name: oneOf('open', 'limited') }, (model, { client }, filter) =>
    expectSweep(model, client.clearQueue(filter.name), model.in('queued', filter), 'deleted'),
  ),
  command(
    'cancelWorkflow',
    { place: index },
    async (model, { client }, { place }) => {
      const flow = at(model.flows, place);
      expect(await client.cancelWorkflow(flow.id)).to.equal(model.cancelFlow(flow));
    },
    (model) => model.flows.length > 0,
  ),
];

const controls = [
  command('pause', { name }, (model, { client }, { name }) => {
    model.paused.add(name);
    return client.pause(name);
  }),
  command('setMaxConcurrency', { name, limit: fc.nat(3) }, (model, { client }, { name, limit }) => {
    model.limits.set(name, limit);
    return client.setMaxConcurrency(name, limit);
  }),
  command('stop', { pool }, (model, { pools }, { pool }) => {
    model.stopPool(pool);
    return pools[pool].stop({ timeout: 0 });
  }),
];

const resume = command(
  'resume',
  { place: index },
  (model, { client }, { place }) => {
    const paused = at([...model.paused], place);
    model.paused.delete(paused);
    return client.resume(paused);
  },
  (model) => model.paused.size > 0,
);

const start = command(
  'start',
  { pool },
  (model, { pools }, { pool }) => {
    model.startPool(pool);
    return pools[pool].start();
  },
  (model, { pool }) => !model.isUp[pool],
);

const WEIGHTED = [
  [4, enqueue],
  [8, succeed],
  [4, fail],
  [3, fc.oneof(...handlers)],
  [3, fc.oneof(...workflows)],
  [1, action('cancel', ACTIVE, 'cancelled')],
  [3, action('runNow', ['scheduled', 'retrying'], 'queued')],
  [2, action('retryDeadJob', ['dead'], 'queued')],
  [3, fc.oneof(...rareActions)],
  [2, fc.oneof(...controls)],
  [1, resume],
  [4, start],
];

export const anyCommand = fc.oneof(
  ...WEIGHTED.map(([weight, arbitrary]) => ({ weight, arbitrary })),
);
