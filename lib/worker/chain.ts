import { show } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';
import type { Handler, Job } from '../model/job.js';
import type { AnyMiddleware } from './job-type.js';

const ignore = (): void => {};

/**
 * What `next()` returns, and whatever is chained to that and only passes a failure on. Until it is
 * awaited or chained to, it is one of the `looseEnds`, whose failure the middleware will never see.
 */
class Downstream extends Promise<unknown> {
  static override readonly [Symbol.species] = Promise;
  private looseEnds!: Set<Promise<unknown>>;

  static of(work: Promise<unknown>, looseEnds: Set<Promise<unknown>>): Downstream {
    const promise = new Downstream((resolve, reject) => void work.then(resolve, reject));
    promise.looseEnds = looseEnds.add(promise);
    // Its failure is the job's, and no unhandled rejection.
    void Promise.prototype.then.call(promise, undefined, ignore);
    return promise;
  }

  /** `await` and `catch` come through here too. */
  override then<A = unknown, B = never>(
    onValue?: ((value: unknown) => A | PromiseLike<A>) | null,
    onError?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.looseEnds.delete(this);
    const chained = super.then(onValue, onError);
    return onError ? chained : (Downstream.of(chained, this.looseEnds) as Promise<A | B>);
  }

  override finally(onEnd?: (() => void) | null): Promise<unknown> {
    return Downstream.of(super.finally(onEnd), this.looseEnds);
  }
}

/** Runs one middleware, and does not settle before whatever that started with `next()` has. */
async function runLayer(
  call: (next: () => Promise<unknown>) => unknown,
  rest: () => Promise<unknown>,
  job: Job,
): Promise<void> {
  const state: { work?: Promise<unknown>; misuse?: Error } = {};
  const ended = { layer: false, work: false };
  const looseEnds = new Set<Promise<unknown>>();

  const next = (): Promise<unknown> => {
    if (state.work || ended.layer) {
      const how = ended.layer ? 'after it had returned' : 'twice';
      const message = `Job ${show(job.name)}: a middleware called next() ${how}.`;
      state.misuse = new CraftworkError('INVALID_STATE', message);
      // The job may have been settled by now, and can then no longer fail for it.
      if (ended.layer) process.emitWarning(state.misuse);
      return Downstream.of(Promise.reject(state.misuse), looseEnds);
    }
    state.work = rest().finally(() => (ended.work = true));
    return Downstream.of(state.work, looseEnds);
  };

  try {
    await call(next);
  } catch (error) {
    ended.layer = true;
    await state.work?.catch(ignore);
    throw error;
  }
  ended.layer = true;
  // A middleware may catch a failure, and so cancel it. One that never saw the failure cannot.
  if (!ended.work) await state.work;
  if (looseEnds.size > 0) await Promise.all([...looseEnds]);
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
