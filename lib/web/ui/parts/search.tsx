import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { useCell } from '../core/cell.js';
import { amendQuery, route } from '../core/route.js';

const TYPING_PAUSE_MS = 250;

/** Keeps the `search` of the page's query. */
export function Search({ label }: { label: string }): VNode {
  const { search = '' } = useCell(route).query;
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef(0);

  // Set by hand, since a refresh would reset a `value` prop in the middle of a word.
  useLayoutEffect(() => {
    if (input.current && input.current.value.trim() !== search) input.current.value = search;
  }, [search]);
  useEffect(() => () => clearTimeout(timer.current), []);

  function onInput(): void {
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      const text = input.current?.value.trim() || undefined;
      amendQuery({ search: text, page: undefined, all: undefined });
    }, TYPING_PAUSE_MS);
  }

  return (
    <input
      ref={input}
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={1000}
      onInput={onInput}
      onKeyDown={({ key, currentTarget }) => key === 'Escape' && currentTarget.blur()}
    />
  );
}
