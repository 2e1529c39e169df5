import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { useCell } from '../core/cell.js';
import { compact, number, span } from '../core/format.js';
import { isDark } from '../core/theme.js';
import type { History } from '../core/types.js';
import { Card } from './basics.js';

const HEIGHT = 170;
const DAY_SECONDS = 86_400;
const COUNT_STEPS = Array.from({ length: 12 }, (_, power) =>
  [1, 2, 5].map((digit) => digit * 10 ** power),
).flat();

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'short', hourCycle: 'h23' });
const WEEKDAY = new Intl.DateTimeFormat(undefined, { weekday: 'short' });

/** A canvas understands neither variables nor `light-dark()`. */
function colour(element: HTMLElement, variable: string): string {
  element.style.color = `var(${variable})`;
  return getComputedStyle(element).color;
}

function options(element: HTMLElement, onHover: (index?: number) => void): uPlot.Options {
  const axis = {
    stroke: colour(element, '--muted'),
    font: `11px ${getComputedStyle(element).fontFamily}`,
    ticks: { show: false },
  };
  const timeLabels: uPlot.Axis.Values = (_plot, splits, _axis, _space, step) =>
    splits.map((seconds) => (step >= DAY_SECONDS ? WEEKDAY : CLOCK).format(seconds * 1000));
  return {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [10, 16, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false } },
    scales: {
      // Room for the whole of the first and the last bar.
      x: { range: (_plot, min, max) => [min - (max - min) / 80, max + (max - min) / 80] },
      y: { range: (_plot, _min, max) => [0, Math.max(max * 1.1, 2)] },
    },
    axes: [
      { ...axis, size: 28, space: 70, grid: { show: false }, values: timeLabels },
      {
        ...axis,
        size: 44,
        incrs: COUNT_STEPS,
        grid: { stroke: colour(element, '--line'), width: 1 },
        values: (_plot, splits) => splits.map(compact),
      },
    ],
    series: [
      {},
      {
        fill: colour(element, '--mark'),
        width: 0,
        points: { show: false },
        paths: uPlot.paths.bars?.({ size: [0.7, 24], radius: 0.25 }),
      },
    ],
    hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? undefined)] },
  };
}

interface Props {
  title: string;
  history: History;
  field: 'succeeded' | 'failed';
}

export function Chart({ title, history: { points, stepMs }, field }: Props): VNode {
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const [hovered, setHovered] = useState<number | undefined>(undefined);
  const dark = useCell(isDark);

  useLayoutEffect(() => {
    const target = element.current;
    if (!target) return undefined;
    const made = (plot.current = new uPlot(options(target, setHovered), [[], []], target));
    const observer = new ResizeObserver(() =>
      made.setSize({ width: target.clientWidth, height: HEIGHT }),
    );
    observer.observe(target);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [dark]);

  useLayoutEffect(() => {
    const times = points.map(({ at }) => Date.parse(at) / 1000);
    plot.current?.setData([times, points.map((point) => point[field])]);
  }, [dark, points, field]);

  const point = hovered === undefined ? undefined : points[hovered];
  const total = points.reduce((sum, it) => sum + it[field], 0);
  const caption = point
    ? `${field} in ${span(stepMs)} from ${WEEKDAY.format(Date.parse(point.at))} ${CLOCK.format(Date.parse(point.at))}`
    : `${field} in ${span(stepMs * points.length)}`;
  const summary = (
    <span class="muted">
      <strong class="figure">{number(point ? point[field] : total)}</strong> {caption}
    </span>
  );
  return (
    <Card title={title} aside={summary}>
      <div
        ref={element}
        class={`chart ${field === 'failed' ? 'bad' : 'info'}`}
        role="img"
        aria-label={`${number(total)} ${field}`}
      />
    </Card>
  );
}
