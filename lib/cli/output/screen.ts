import type { Io } from '../io.js';
import type { Terminal } from './terminal.js';

/** The alternate screen, which leaves the scrollback as it was, and no cursor. */
const ENTER = '\x1b[?1049h\x1b[?25l';
const LEAVE = '\x1b[?25h\x1b[?1049l';
/** Ctrl-C is a plain key in raw mode. */
const QUIT_KEYS = ['q', 'Q', '\x03', '\x04'];

/** Takes the screen and the keyboard, and returns the function that gives them back. */
export function takeOverScreen(io: Io, terminal: Terminal, redraw: () => void): () => void {
  const { stdin, stdout, signals } = io;
  const onKeys = (keys: Buffer): void => {
    if (QUIT_KEYS.some((key) => keys.includes(key))) signals.emit('SIGINT');
  };
  terminal.write(ENTER);
  stdout.on('resize', redraw);
  stdin.setRawMode?.(true);
  if (stdin.isTTY) stdin.on('data', onKeys);
  return () => {
    stdin.off('data', onKeys).pause();
    stdin.setRawMode?.(false);
    stdout.off('resize', redraw);
    terminal.write(LEAVE);
  };
}
