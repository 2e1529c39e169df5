import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { shorten } from '../core/format.js';
import { indentedTokens } from '../core/json-tokens.js';

/** Beyond this, an element for each token would make the page slow. */
const MOST_COLOURED = 5000;

export function Json({ text }: { text: string }): VNode {
  const content = useMemo(() => {
    const tokens = indentedTokens(text);
    if (tokens.length > MOST_COLOURED) return tokens.map((token) => token.text).join('');
    return tokens.map((token) => <span class={token.kind}>{token.text}</span>);
  }, [text]);
  return (
    <pre class="json" tabIndex={0}>
      {content}
    </pre>
  );
}

/** Args on one line of a table. */
export function ArgsLine({ text }: { text: string }): VNode {
  if (['', 'null', '{}'].includes(text)) return <span class="muted">no args</span>;
  const line = shorten(text, 500);
  return (
    <code class="line" title={line}>
      {line}
    </code>
  );
}
