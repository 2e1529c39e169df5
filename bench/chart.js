import { formatNumber } from './report.js';
import { METRICS } from './scenarios.js';

const WIDTH = 760;
const MARGIN = 20;
const BARS_START = 110;
const LONGEST_BAR = 550;
const ROW = 20;

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-weight: 600 }
  .note { font-size: 11px; fill: #59636e }
  .bar { fill: #8c959f }
  .craftwork { fill: #0969da }
  .floor { fill: #d1d9e0 }
  line { stroke: #1f2328 }
`;

const escape = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** An SVG with a panel of bars for each scenario whose target compares craftwork with a peer. */
export function drawChart({ setup, scenarios }) {
  const shapes = [];
  let y = MARGIN;
  const text = (x, content, attributes = '') =>
    shapes.push(`<text x="${x}" y="${y + 12}" ${attributes}>${escape(content)}</text>`);

  for (const { title, metrics, libraries, hasTargets } of scenarios) {
    const bars = Object.entries(libraries)
      .filter(([, { error }]) => !error)
      .map(([library, result]) => ({ library, ...result.metrics[metrics[0]] }));
    if (!hasTargets || bars.length < 2) continue;

    const { label, digits, higherIsBetter } = METRICS[metrics[0]];
    const longest = Math.max(...bars.map(({ max }) => max));
    const length = (value) => Math.round((LONGEST_BAR * value) / longest);
    const better = higherIsBetter ? 'longer' : 'shorter';
    text(MARGIN, `${title} (${label}; ${better} is better)`, 'class="title"');
    y += ROW + 4;

    for (const { library, median, min, max } of bars) {
      const [from, to] = [BARS_START + length(min), BARS_START + length(max)];
      text(BARS_START - 8, library, 'text-anchor="end"');
      shapes.push(
        `<rect class="bar ${library}" x="${BARS_START}" y="${y}" width="${length(median)}" height="15"/>`,
        `<line x1="${from}" x2="${to}" y1="${y + 7.5}" y2="${y + 7.5}"/>`,
      );
      text(to + 6, formatNumber(median, digits));
      y += ROW;
    }
    y += ROW / 2;
  }
  text(
    MARGIN,
    'Bars are medians; lines span the runs. The floor is a bare LPUSH and RPOP for each job.',
    'class="note"',
  );
  y += 15;
  text(MARGIN, setup.machine, 'class="note"');

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 2 * MARGIN}" role="img">`,
    '<title>craftwork beside other Redis queues for Node.js</title>',
    `<style>${STYLE}</style>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
