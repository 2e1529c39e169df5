import { CHECKS } from './checks/index.js';
import { peaks } from './checks/limits.js';
import { groupBy } from './history.js';

const EXAMPLES = 5;
const STRUCK_BY = { kill: 'a kill', stop: 'a stop', reaping: 'the reaping of a live pool' };

function section(title, rows) {
  console.log(`\n${title}`);
  for (const [label, count] of rows) {
    console.log(`${count.toLocaleString('en-US').padStart(9)}  ${label}`);
  }
}

/** Rows of how many values have each label, the most first. */
function tally(values, labelOf) {
  const rows = [...groupBy(values, labelOf)].map(([label, group]) => [label, group.length]);
  return rows.sort(([, a], [, b]) => b - a);
}

export function printCounts(history, aftermath) {
  const { tickets, runs } = history;
  const stored = tickets.filter(({ status }) => status === 'stored');
  const jobs = stored.flatMap(({ kind, jobs }) => jobs.map(() => kind));
  const jobsNamed = (name) => [...history.byId.values()].filter(([run]) => run.name === name);
  section('Jobs acknowledged', [['in all', jobs.length], ...tally(jobs, (kind) => kind)]);
  section('Besides', [
    ['items acknowledged for aggregation', stored.filter(({ jobs }) => jobs.length === 0).length],
    ['jobs that delivered them', jobsNamed('digest').length],
    ['cron ticks', jobsNamed('tick').length],
    ['jobs that a cancel found', history.entries('cancel').filter(({ found }) => found).length],
  ]);
  section(
    'Answers to enqueues',
    tally(tickets, ({ status }) => status),
  );

  section(
    'Faults',
    tally(history.entries('fault'), ({ kind }) => kind),
  );
  section('Their effects', [
    ['replies cut', history.entries('cut').length],
    ['live pools reaped', history.reapings.length],
  ]);

  const struck = [...history.byId.values()].flatMap((all) =>
    all.filter(({ fault }) => fault).slice(0, all.length - 1),
  );
  section('Runs', [
    ['in all', runs.length],
    ...tally(
      struck,
      ({ fault }) => `struck by ${STRUCK_BY[fault]}, of jobs that ran more than once`,
    ),
  ]);
  section(
    'Most seen at once',
    peaks(history, aftermath).map(({ name, limit, most }) => [`under ${name} ${limit}`, most]),
  );
}

/** Returns whether all of them passed. */
export function printChecks(history, aftermath) {
  console.log('\nChecks');
  let passed = true;
  for (const [title, check] of Object.entries(CHECKS)) {
    const found = [...check(history, aftermath)];
    passed &&= found.length === 0;
    console.log(
      found.length === 0 ? `       ok  ${title}` : `   FAILED  ${title}: ${found.length}`,
    );
    for (const example of found.slice(0, EXAMPLES)) console.log(`             ${example}`);
  }
  return passed;
}
