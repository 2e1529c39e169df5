// Runs the benchmark. `npm run bench -- --help` lists its options.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { startRedis } from '../scripts/redis/server.js';
import { drawChart } from './chart.js';
import { LIBRARIES, PEERS } from './libraries/index.js';
import { formatScenario, judge } from './report.js';
import { SCENARIOS } from './scenarios.js';
import { summarise } from './statistics.js';
import { runTrial } from './trial.js';

const QUICK_SHARE = 1 / 20;
const FEWEST_JOBS = 100;

const listOf = (choices) => (text) => {
  const items = text.split(',');
  if (items.every((item) => choices.includes(item))) return items;
  throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`);
};

function positiveInteger(text) {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1.');
}

const ids = SCENARIOS.map(({ id }) => id);
const options = new Command('npm run bench --')
  .option('--quick', 'one run, a twentieth of the jobs, and only the scenarios with targets')
  .option('--only <scenarios>', `comma-separated: ${ids.join(', ')}`, listOf(ids))
  .option('--libs <libraries>', `comma-separated: ${LIBRARIES.join(', ')}`, listOf(LIBRARIES))
  .option('--runs <n>', 'runs to take each median from (default: 3)', positiveInteger)
  .option('--json <file>', 'write the results as JSON')
  .option('--chart <file>', 'write an SVG chart of the results')
  .option('--from <file>', 'take the results from an earlier --json, and measure nothing')
  .parse()
  .opts();
const runs = options.runs ?? (options.quick ? 1 : 3);

function describeSetup(server) {
  const versionOf = (name) =>
    JSON.parse(readFileSync(new URL(`../node_modules/${name}/package.json`, import.meta.url)))
      .version;
  const redis = /(Redis|Valkey) version=([\d.]+)/.exec(server.log).slice(1).join(' ');
  return {
    machine: `${availableParallelism()} cores of ${cpus()[0]?.model}; Node ${process.version}; ${redis} on loopback`,
    peers: PEERS.map((name) => `${name} ${versionOf(name)}`).join(', '),
    method: `${options.quick ? 'Quick run, too short to quote. ' : ''}Medians of ${runs}, ± half the range. Every job is checked to run once.`,
  };
}

function printSetup(setup) {
  console.log(Object.values(setup).join('\n'));
}

function jobCount({ jobs }) {
  return options.quick ? Math.max(Math.min(jobs, FEWEST_JOBS), jobs * QUICK_SHARE) : jobs;
}

async function measure(server, scenario, names) {
  const trials = new Map(names.map((name) => [name, []]));
  const errors = new Map();
  // Libraries take turns, so that a slow spell of the machine falls on all of them.
  for (let run = 0; run < runs; run++) {
    for (const name of names.filter((name) => !errors.has(name))) {
      try {
        trials.get(name).push(await runTrial(server, scenario, name, jobCount(scenario)));
      } catch (error) {
        errors.set(name, error.message);
      }
    }
  }

  const resultOf = (name) => {
    if (errors.has(name)) return { error: errors.get(name) };
    const summary = (metric) => [metric, summarise(trials.get(name).map((trial) => trial[metric]))];
    return {
      jobs: jobCount(scenario),
      metrics: Object.fromEntries(scenario.metrics.map(summary)),
    };
  };
  return Object.fromEntries(names.map((name) => [name, resultOf(name)]));
}

async function measureAll() {
  const server = await startRedis();
  const results = { setup: describeSetup(server), scenarios: [] };
  printSetup(results.setup);

  for (const scenario of SCENARIOS) {
    const { id, title, metrics } = scenario;
    const hasTargets = scenario.targets.length > 0;
    const wanted = options.only?.includes(id) ?? (hasTargets || !options.quick);
    const names = scenario.libraries.filter((name) => options.libs?.includes(name) ?? true);
    if (!wanted || names.length === 0) continue;

    const libraries = await measure(server, scenario, names);
    const targets = judge(scenario, libraries, results.scenarios);
    results.scenarios.push({ id, title, metrics, hasTargets, libraries, targets });
    console.log(formatScenario(results.scenarios.at(-1)));
  }
  await server.stop();
  return results;
}

function replay(file) {
  const results = JSON.parse(readFileSync(file, 'utf8'));
  printSetup(results.setup);
  for (const scenario of results.scenarios) console.log(formatScenario(scenario));
  return results;
}

const results = options.from ? replay(options.from) : await measureAll();
if (options.json) writeFileSync(options.json, `${JSON.stringify(results, null, 2)}\n`);
if (options.chart) writeFileSync(options.chart, drawChart(results));

const targets = results.scenarios.flatMap((scenario) => scenario.targets);
const failures = results.scenarios.flatMap(({ libraries }) =>
  Object.values(libraries).filter(({ error }) => error),
);
console.log(
  `\n${targets.filter(({ met }) => met).length} of ${targets.length} measured targets met, ${failures.length} trials failed`,
);
// A missed target is a finding. Only a trial that broke is an error.
process.exitCode = failures.length > 0 ? 1 : 0;
