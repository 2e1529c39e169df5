import { Enqueuer, WorkerPool } from 'craftwork';
import { FakeEnqueuer } from 'craftwork/testing';

interface Jobs {
  greet: { from: string };
}

new FakeEnqueuer<Jobs>() satisfies Enqueuer<Jobs>;

class Context {
  greeting = 'Hello';
}

const enqueuer = new Enqueuer<Jobs>();
void enqueuer.enqueue('greet', { from: 'a consumer' });
// @ts-expect-error Declarations that had decayed to `any` would let this through.
void enqueuer.enqueue('greet', { from: 7 });

new WorkerPool<Context, Jobs>(Context, {}).job('greet', (job, ctx) => {
  console.log(ctx.greeting, job.args.from.toUpperCase());
});
