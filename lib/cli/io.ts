import type { Readable, Writable } from 'node:stream';

type Input = Readable & { isTTY?: boolean; setRawMode?(raw: boolean): unknown };
export type Output = Writable & { isTTY?: boolean; columns?: number; rows?: number };
export type Environment = Record<string, string | undefined>;

/** All that a command knows of its process, so that specs can run one without starting another. */
export interface Io {
  stdin: Input;
  stdout: Output;
  stderr: Output;
  env: Environment;
  /** Emits SIGINT and SIGTERM. */
  signals: NodeJS.EventEmitter;
}

export function processIo(): Io {
  const { stdout, stderr, env } = process;
  return {
    // Node opens standard input when it is first named, and most commands have no use for it.
    get stdin() {
      return process.stdin;
    },
    stdout,
    stderr,
    env,
    signals: process,
  };
}

const GRACE_MS = 1000;

/** A module that `work` has loaded may hold sockets open, which must not keep the process alive. */
export function endProcess(exitCode: number): void {
  process.exitCode = exitCode;
  setTimeout(() => process.exit(), GRACE_MS).unref();
}
