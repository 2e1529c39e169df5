import { PEERS } from './libraries/index.js';
import { METRICS } from './scenarios.js';

export function formatNumber(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString('en-US', options);
}

/** Craftwork's ratio for each of the scenario's targets whose two sides were both measured. */
export function judge(scenario, libraries, earlier) {
  return scenario.targets.flatMap((target) => {
    const medianOf = (result) => result?.metrics?.[target.metric].median;
    const other = earlier.find(({ id }) => id === target.against)?.libraries.craftwork;
    const theirs =
      target.against === 'best peer'
        ? Math.max(...PEERS.map((peer) => medianOf(libraries[peer])))
        : medianOf(other ?? libraries[target.against]);
    const ratio = medianOf(libraries.craftwork) / theirs;
    if (Number.isNaN(ratio)) return [];
    return {
      ...target,
      ratio,
      met: ratio >= (target.atLeast ?? 0) && ratio <= (target.atMost ?? Infinity),
    };
  });
}

/** The median, and half the range of the runs as a share of it. */
function formatSummary({ median, min, max, runs }, digits) {
  const spread = runs.length > 1 ? ` ±${formatNumber((50 * (max - min)) / median)}%` : '';
  return formatNumber(median, digits) + spread;
}

function formatTable(rows) {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  const pad = (cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  return rows.map((row) => `  ${row.map(pad).join('   ')}`);
}

function formatTarget({ metric, against, ratio, atLeast, atMost, met }) {
  const bound = atLeast ? `at least ${atLeast}x` : `at most ${atMost}x`;
  const verdict = met ? 'met   ' : 'MISSED';
  return `  ${verdict} ${METRICS[metric].label}: ${ratio.toFixed(2)}x ${against} (target: ${bound})`;
}

export function formatScenario({ id, title, metrics, libraries, targets }) {
  const results = Object.entries(libraries);
  const rows = results
    .filter(([, { error }]) => !error)
    .map(([library, result]) => [
      library,
      formatNumber(result.jobs),
      ...metrics.map((metric) => formatSummary(result.metrics[metric], METRICS[metric].digits)),
    ]);
  return [
    `\n${title} [${id}]`,
    ...formatTable([['', 'jobs', ...metrics.map((metric) => METRICS[metric].label)], ...rows]),
    ...results
      .filter(([, { error }]) => error)
      .map(([name, { error }]) => `  ${name} FAILED in ${error}`),
    ...targets.map(formatTarget),
  ].join('\n');
}
