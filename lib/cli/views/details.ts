import type { JobStatus, WorkflowInfo } from '../../index.js';
import { absolute, relative } from '../output/format.js';
import { cyan, dim, green, red, type Text, yellow } from '../output/text.js';

type State = JobStatus['state'] | WorkflowInfo['state'];

const STATE_STYLES: Partial<Record<State, typeof red>> = {
  running: cyan,
  retrying: yellow,
  succeeded: green,
  dead: red,
  failed: red,
  cancelled: yellow,
};

export function state(name: State): Text {
  return STATE_STYLES[name]?.(name) ?? name;
}

export function moment(time: Date | undefined): Text[] {
  return time ? [[relative(time), dim(`  ${absolute(time)}`)]] : [];
}

/** For text whose line breaks are its own, such as a stack. */
export function linesOf(text: string | undefined): string[] {
  return text ? text.trimEnd().replaceAll('\t', '    ').split(/\r?\n/) : [];
}

/** Labels with their lines beside them. A label with no lines is left out. */
export function details(fields: Record<string, Text[]>): Text[] {
  const shown = Object.entries(fields).filter(([, lines]) => lines.length > 0);
  const width = Math.max(...shown.map(([label]) => label.length)) + 2;
  return shown.flatMap(([label, lines]) =>
    lines.map((line, index) => [dim((index === 0 ? label : '').padEnd(width)), line]),
  );
}
