import type { Command } from 'commander';
import { wholeNumber } from './flags.js';
import { noteEmpty } from './hints.js';
import { count, number } from './output/format.js';
import { dim } from './output/text.js';
import type { Session } from './session.js';

export interface Paging {
  page: number;
  pageSize: number;
}

export function addPageFlags(command: Command): Command {
  return command
    .option('-p, --page <n>', 'which page', wholeNumber('--page', 1, 1_000_000_000), 1)
    .option('--page-size <n>', 'rows a page, up to 1000', wholeNumber('--page-size', 1, 1000), 20);
}

/** Says where a page stands among `total` things, if it is not all of them. */
export async function notePage(
  session: Session,
  { page, pageSize }: Paging,
  total: number,
  noun: string,
  qualifier = '',
): Promise<void> {
  if (total === 0) return noteEmpty(session, `No ${noun}s${qualifier}.`);
  const pages = Math.ceil(total / pageSize);
  const all = count(total, noun) + qualifier;
  if (page > pages) {
    session.note(`There is no page ${number(page)}: ${all}, on ${count(pages, 'page')}.`);
  } else if (pages > 1) {
    const next = page < pages ? ` Next: --page ${page + 1}` : '';
    session.note(dim(`Page ${number(page)} of ${number(pages)}: ${all}.${next}`));
  }
}
