import { show } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';
import type { Handler, Job } from '../model/job.js';
import type { AnyMiddleware } from './job-type.js';

/** What `next()` returns: a promise that knows whether the middleware ever looked at it. */
class Downstream extends Promise<unknown> {
  static override readonly [Symbol.species] = Promise;
  wasAwaited = false;

  override then<A = unknown, B = never>(
    onValue?: ((value: unknown) => A | PromiseLike<A>) | null,
    onError?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.wasAwaited = true;
    return super.then(onValue, onError);
  }

  /** Without marking it as awaited, and without an unhandled rejection. */
  static of(work: Promise<unknown>): Downstream {
    const promise = new Downstream((resolve) => resolve(work));
    void Promise.prototype.then.call(promise, undefined, () => {});
    return promise;
  }
}

/** Runs one middleware, and does not settle before whatever that started with `next()` has. */
async function runLayer(
  call: (next: () => Promise<unknown>) => unknown,
  rest: () => Promise<unknown>,
  job: Job,
): Promise<void> {
  const state: { work?: Promise<unknown>; promise?: Downstream; misuse?: Error } = {};
  const ended = { layer: false, work: false };

  const next = (): Promise<unknown> => {
    if (state.work || ended.layer) {
      const how = ended.layer ? 'after it had returned' : 'twice';
      const message = `Job ${show(job.name)}: a middleware called next() ${how}.`;
      state.misuse = new CraftworkError('INVALID_STATE', message);
      return Downstream.of(Promise.reject(state.misuse));
    }
    state.work = rest().finally(() => (ended.work = true));
    return (state.promise = Downstream.of(state.work));
  };

  try {
    await call(next);
  } catch (error) {
    ended.layer = true;
    await state.work?.catch(() => {});
    throw error;
  }
  ended.layer = true;
  // A middleware may catch a failure, and so cancel it. One that never saw the failure cannot.
  if (!ended.work || !state.promise?.wasAwaited) await state.work;
  if (state.misuse) throw state.misuse;
}

/** Resolves to what the handler returned. Without middleware it may also return or throw at once. */
export function runChain(
  middleware: readonly AnyMiddleware[],
  handler: Handler<unknown>,
  job: Job,
  context: unknown,
): unknown {
  if (middleware.length === 0) return handler.call(context, job, context);

  let result: unknown;
  const runFrom = async (index: number): Promise<unknown> => {
    const layer = middleware[index];
    if (!layer) return (result = await handler.call(context, job, context));
    await runLayer(
      (next) => layer.call(context, job, next, context),
      () => runFrom(index + 1),
      job,
    );
    return result;
  };
  return runFrom(0);
}
