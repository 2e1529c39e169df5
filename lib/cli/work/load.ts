import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeThrown, show } from '../../model/describe.js';
import { kindOf } from '../../model/json.js';
import { keyPrefix } from '../../model/names.js';
import type { WorkerPool } from '../../worker-pool.js';
import { EXIT, Failure, unreadableFile } from '../exit.js';

export interface Assignment {
  module: string;
  /** Given by flag, so the pool must agree. */
  namespace?: string;
}

/** By its shape: the module may use another copy of craftwork than this one. */
function isPool(value: unknown): value is WorkerPool {
  return typeof value === 'object' && value !== null && 'whereabouts' in value;
}

async function defaultExport(module: string): Promise<unknown> {
  const file = await stat(module).catch((error: unknown) => {
    throw unreadableFile(module, error);
  });
  if (!file.isFile()) throw new Failure(`${module} is not a file.`, EXIT.usage);
  try {
    const loaded = (await import(pathToFileURL(resolve(module)).href)) as { default?: unknown };
    // What TypeScript compiles to CommonJS has its default export one level down.
    const compiled = Object(loaded.default) as { __esModule?: boolean; default?: unknown };
    return await (compiled.__esModule ? compiled.default : loaded.default);
  } catch (error) {
    if ((Object(error) as NodeJS.ErrnoException).code === 'ERR_UNKNOWN_FILE_EXTENSION') {
      throw new Failure(
        `This Node cannot load ${module} by itself. For TypeScript, compile it first, or install ` +
          'tsx and set NODE_OPTIONS=--import=tsx.',
        EXIT.usage,
      );
    }
    const { message, stack = '' } = describeThrown(error);
    const frames = stack
      .split('\n')
      .filter((line) => /^\s+at /.test(line) && !/node:internal|craftwork[/\\]dist/.test(line));
    throw new Failure(`${module} failed to load: ${message}`, EXIT.failed, frames);
  }
}

export async function loadPool({ module, namespace }: Assignment): Promise<WorkerPool> {
  const pool = await defaultExport(module);
  if (!isPool(pool)) {
    throw new Failure(
      `The default export of ${module} is ${kindOf(pool)}, not a WorkerPool. End it with ` +
        '"export default pool".',
      EXIT.usage,
    );
  }
  if (namespace !== undefined && keyPrefix(namespace) !== pool.whereabouts.prefix) {
    throw new Failure(
      `The pool of ${module} does not use the namespace ${show(namespace)}. To follow ` +
        '--namespace, give it { namespace: process.env.CRAFTWORK_NAMESPACE }.',
      EXIT.usage,
    );
  }
  return pool;
}
