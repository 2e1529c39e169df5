// The page's place is in the URL's fragment, so that the server needs to know no mount path.
import { path, type Query, withHints, withQuery } from './api.js';
import { Cell } from './cell.js';
import type { JobReference } from './types.js';

export interface Route {
  section: string;
  /** The id or name after the section, if any. */
  item: string | undefined;
  query: Partial<Record<string, string>>;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function read(): Route {
  const [, section = '', item, query] =
    /^#\/([^/?]*)(?:\/([^?]+))?\/?(?:\?(.*))?$/.exec(location.hash) ?? [];
  return {
    section,
    item: item && decode(item),
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

export const route = new Cell(read());
addEventListener('hashchange', () => route.set(read()));

/** Changes the query of the current page, without a step in the browser's history. */
export function amendQuery(changes: Query): void {
  const [base = ''] = (location.hash || '#/').split('?');
  history.replaceState(null, '', withQuery(base, { ...route.value.query, ...changes }));
  route.set(read());
}

export const pageOf = ({ query }: Route): number =>
  Math.max(1, Math.floor(Number(query.page)) || 1);

export const jobLink = (job: JobReference): string => withHints(path`#/jobs/${job.id}`, job);
export const queueLink = (name: string): string => path`#/queues/${name}`;
export const workflowLink = (id: string): string => path`#/workflows/${id}`;
