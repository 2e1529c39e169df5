// Text that is safe for a terminal. Commands describe styles and never write escape codes, so every
// control character in what they hand over came from data, and `render` spells it out.
import stringWidth from 'string-width';
import { printable } from '../../model/describe.js';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

type Style = keyof typeof CODES;

interface Span {
  text: string;
  style?: Style;
}

/** One line. */
export type Text = string | Span | readonly Text[];

const styled =
  (style: Style) =>
  (text: string): Text => ({ text, style });

export const bold = styled('bold');
export const dim = styled('dim');
export const red = styled('red');
export const green = styled('green');
export const yellow = styled('yellow');
export const cyan = styled('cyan');

function spansOf(text: Text): Span[] {
  if (typeof text === 'string') return [{ text: printable(text) }];
  return 'text' in text ? [{ ...text, text: printable(text.text) }] : text.flatMap(spansOf);
}

export function render(text: Text, colour: boolean): string {
  return spansOf(text)
    .map(({ text, style }) =>
      colour && style && text ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text,
    )
    .join('');
}

/** In terminal cells. */
export function widthOf(text: Text): number {
  return stringWidth(render(text, false));
}

const graphemes = new Intl.Segmenter();

/** Cuts a line to a width, with an ellipsis where it was cut. */
export function fit(text: Text, width: number): Text {
  if (widthOf(text) <= width) return text;
  const kept: Span[] = [];
  let room = width - 1;
  for (const span of spansOf(text)) {
    let start = '';
    for (const { segment } of graphemes.segment(span.text)) {
      room -= stringWidth(segment);
      if (room < 0) return [...kept, { ...span, text: `${start}…` }];
      start += segment;
    }
    kept.push(span);
  }
  return kept;
}

/** Breaks a sentence between words. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1) ?? ''} ${word}`;
    if (lines.length > 0 && widthOf(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

export function joined(parts: readonly Text[], separator: Text): Text {
  return parts.flatMap((part, index) => (index === 0 ? [part] : [separator, part]));
}
