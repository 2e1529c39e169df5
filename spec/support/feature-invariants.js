// What features count or copy outside a job must agree with where the jobs are.
import { createHash } from 'node:crypto';

/** The patterns of the keys that these checks need, besides those that hold jobs. */
export const FEATURE_KEYS = ['lines:*', 'parked:*', 'job_ids', 'job:*'];

const SET_STATES = { scheduled: 'scheduled', retry: 'retrying', dead: 'dead' };
const LINE_ID_LENGTH = 20;
const PARKED_HEAD_LENGTH = 32;

function recordsIn({ key, type, value }) {
  if (type === 'list') return [key.endsWith(':inprogress') ? 'running' : 'queued', value];
  if (type !== 'zset') return [undefined, []];
  const members = value.map(([member]) => member);
  if (key in SET_STATES) return [SET_STATES[key], members];
  return ['parked', members.map((member) => member.slice(PARKED_HEAD_LENGTH))];
}

function* jobsWithTraits(keys) {
  for (const [place, records] of keys.map(recordsIn)) {
    for (const record of records.filter((text) => text.includes('"cw"'))) {
      try {
        const { name, id, cw } = JSON.parse(record);
        if (cw) yield { name, id, cw, place };
      } catch {
        // Specs plant records that are no jobs.
      }
    }
  }
}

function* wrongLines(keys, jobs) {
  const found = new Map();
  for (const { name, id, cw, place } of jobs.filter((job) => job.cw.turn)) {
    if (Object.values(SET_STATES).includes(place)) yield `${place} job ${id} has a turn in a line`;
    const digest = createHash('sha1').update(cw.key).digest('hex');
    const line = `lines:${name} ${digest.slice(0, LINE_ID_LENGTH)}`;
    if (!found.has(line)) found.set(line, { queued: 0, running: 0, parked: 0 });
    found.get(line)[place]++;
  }

  const stored = new Map();
  for (const { key, value } of keys.filter(({ key }) => key.startsWith('lines:'))) {
    for (const [id, counts] of value) stored.set(`${key} ${id}`, counts.replace(/ \d+$/, ''));
  }
  for (const line of new Set([...found.keys(), ...stored.keys()])) {
    const { queued = 0, running = 0, parked = 0 } = found.get(line) ?? {};
    const counts = `${queued + running} ${running} ${parked}`;
    if (stored.get(line) !== counts || !found.has(line)) {
      yield `${line} counts ${stored.get(line)} (admitted, running, parked), and has ${counts}`;
    }
    if (parked > 0 && queued + running === 0) yield `${line} has parked jobs, and none admitted`;
  }
}

function* wrongIds(keys, jobs) {
  const taken = new Set(keys.find(({ key }) => key === 'job_ids')?.value);
  for (const { id } of jobs.filter(({ cw }) => cw.own)) {
    if (!taken.delete(id)) yield `job ${id} is not in job_ids, or exists twice`;
  }
  for (const id of taken) yield `job_ids holds ${id}, which is no job`;
}

function* wrongStates(keys, jobs) {
  const states = new Map();
  for (const { key, value } of keys.filter(({ key }) => key.startsWith('job:'))) {
    states.set(key.slice('job:'.length), new Map(value).get('state'));
  }
  for (const { id, place } of jobs.filter(({ cw }) => cw.keep)) {
    // A dead job outlives its record.
    const state = states.get(id) ?? (place === 'dead' ? place : 'missing');
    if (state !== place.replace('parked', 'queued')) yield `${place} job ${id} is kept as ${state}`;
    states.delete(id);
  }
  for (const [id, state] of states) {
    if (['succeeded', 'dead', 'cancelled'].includes(state)) continue;
    yield `job ${id} is kept as ${state}, and is nowhere`;
  }
}

/** `keys` is the snapshot that invariants.js takes. */
export function featureViolations(keys) {
  const jobs = [...jobsWithTraits(keys)];
  return [wrongLines, wrongIds, wrongStates].flatMap((check) => [...check(keys, jobs)]);
}
