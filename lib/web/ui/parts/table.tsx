import type { ComponentChildren, VNode } from 'preact';
import { number } from '../core/format.js';
import { amendQuery } from '../core/route.js';
import { Empty } from './basics.js';

export interface Column<Row> {
  title: string;
  /** `main` names the row, and `wide` takes the room that is left. */
  kind?: 'check' | 'main' | 'wide' | 'number' | 'actions';
  cell: (row: Row) => ComponentChildren;
}

interface TableProps<Row> {
  columns: (Column<Row> | false)[];
  rows: Row[];
  /** Rows keep their elements across a refresh, and with them the focus and selected text. */
  keyOf: (row: Row) => string;
  empty: string;
}

export function Table<Row>({ rows, keyOf, empty, ...props }: TableProps<Row>): VNode {
  const columns = props.columns.filter((column) => column !== false);
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>
                <span>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export const PAGE_SIZE = 25;

export function slicePage<Row>(rows: Row[], page: number): Row[] {
  return rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE);
}

export function Pager({ page, total }: { page: number; total: number }): VNode | null {
  const last = Math.max(1, Math.ceil(total / PAGE_SIZE));
  if (last === 1 && page === 1) return null;
  // Not `disabled`, which would drop the keyboard's focus on reaching either end.
  const step = (label: string, to: number): VNode => (
    <button
      type="button"
      aria-disabled={to === page}
      onClick={() => amendQuery({ page: to === 1 ? undefined : to })}
    >
      {label}
    </button>
  );
  return (
    <nav class="pager" aria-label="Pages">
      <span class="muted">
        Page {number(page)} of {number(last)}
      </span>
      {step('First', 1)}
      {step('Previous', Math.max(1, Math.min(page - 1, last)))}
      {step('Next', Math.min(page + 1, last))}
      {step('Last', last)}
    </nav>
  );
}
