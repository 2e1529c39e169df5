interface Token {
  kind: 'key' | 'string' | 'literal' | 'mark';
  text: string;
}

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|\{\s*\}|\[\s*\]|[{}[\],]|([^\s"{}[\],]+)/g;
const DEEPEST_INDENT = 20;

/** Go writes `<`, `>` and `&` as escapes, which nobody wants to read. */
const readable = (text: string): string =>
  text.replace(/\\u00(3[ce]|26)|\\./g, (escape, code?: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : escape,
  );

/** Indents JSON text without parsing it, which would round large integers. */
export function indentedTokens(json: string): Token[] {
  let depth = 0;
  const newLine = (): string => `\n${'  '.repeat(Math.max(0, Math.min(depth, DEEPEST_INDENT)))}`;

  return [...json.matchAll(TOKEN)].map(([text, string, colon, literal]): Token => {
    if (string && colon) return { kind: 'key', text: `${readable(string)}: ` };
    if (string) return { kind: 'string', text: readable(string) };
    if (literal) return { kind: 'literal', text };
    if (text.length > 1) return { kind: 'mark', text };
    if ('{['.includes(text)) depth++;
    if (!'}]'.includes(text)) return { kind: 'mark', text: text + newLine() };
    depth--;
    return { kind: 'mark', text: newLine() + text };
  });
}
