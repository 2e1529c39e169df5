import { clip } from '../../model/describe.js';
import { dim, fit, joined, type Text, widthOf } from './text.js';

export interface Column<Row> {
  title: string;
  /** A column with nothing in any row is left out. */
  cell: (row: Row) => Text | undefined;
  alignRight?: boolean;
  /** Is cut when the table is too wide. Ids never are: people copy them. */
  elastic?: boolean;
  /** Is left out when cutting is not enough. */
  spare?: boolean;
}

const GAP = '  ';
const NARROWEST = 12;
/** Holds in a pipe too, where one huge value would otherwise pad every row. */
const WIDEST = 200;

/** For an elastic cell that may hold a megabyte, which would be slow to measure. */
export function excerpt(text: string): string {
  return clip(text, WIDEST);
}

interface Sized {
  width: number;
  elastic?: boolean;
  spare?: boolean;
}

/** Takes the excess from whichever elastic column is widest, a cell at a time. */
function narrowed<T extends Sized>(natural: T[], limit: number): T[] {
  const columns = natural.map((column) => ({ ...column }));
  const elastic = columns.filter((column) => column.elastic);
  let total = columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length);
  for (; total > limit; total--) {
    const [widest] = elastic.sort((a, b) => b.width - a.width);
    if (!widest || widest.width <= NARROWEST) break;
    widest.width--;
  }
  const spare = natural.findLastIndex((column) => column.spare);
  return total > limit && spare !== -1 ? narrowed(natural.toSpliced(spare, 1), limit) : columns;
}

export function table<Row>(rows: readonly Row[], wanted: Column<Row>[], limit: number): Text[] {
  if (rows.length === 0) return [];
  const natural = wanted.flatMap((column) => {
    const values = rows.map((row) => column.cell(row) ?? '');
    if (!values.some((value) => value !== '')) return [];
    const cells = [dim(column.title.toUpperCase()), ...values];
    const width = cells.reduce((most: number, cell) => Math.max(most, widthOf(cell)), 0);
    return [{ ...column, cells, width }];
  });
  const columns = narrowed(natural, limit);
  return Array.from({ length: rows.length + 1 }, (_, line) => {
    const last = columns.findLastIndex(({ cells }) => cells[line] !== '');
    const parts = columns.slice(0, last + 1).map(({ cells, width, alignRight }, index) => {
      const cell = fit(cells[line] ?? '', width);
      const padding = ' '.repeat(width - widthOf(cell));
      if (alignRight) return [padding, cell];
      return index === last ? cell : [cell, padding];
    });
    return joined(parts, GAP);
  });
}
