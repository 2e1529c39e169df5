import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { expect } from 'chai';
import { Snooze } from 'craftwork';
import { instrument } from 'craftwork/otel';
import { expectRefusal, workOff } from '../support/facts.js';
import { rejection, sandbox, until } from '../support/index.js';

function recorder() {
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const spans = (name) => exporter.getFinishedSpans().filter((span) => span.name === name);
  return { provider, spans };
}

const idOf = (span) => span.spanContext().spanId;
const parentOf = (span) => span.parentSpanContext?.spanId;

describe('craftwork/otel', () => {
  let box, enqueuer, pool, spans;
  beforeEach(async () => {
    const recording = recorder();
    recording.provider.register();
    spans = recording.spans;
    box = await sandbox();
    enqueuer = instrument(box.enqueuer());
    pool = instrument(box.pool());
  });
  afterEach(() => [trace, context, propagation].forEach((api) => api.disable()));

  const inSpan = (name, work) =>
    trace.getTracer('app').startActiveSpan(name, async (span) => {
      const result = await work();
      span.end();
      return result;
    });

  it('carries one trace from a request through the handler to the jobs that it enqueues', async () => {
    pool.job('a', (job) => inSpan('query', () => job.enqueue('b'))).job('b', () => {});
    const job = await inSpan('request', () => enqueuer.enqueue('a', { secret: 1 }));
    await workOff(pool);

    const names = ['request', 'send a', 'process a', 'query', 'send b', 'process b'];
    const line = names.map((name) => spans(name)[0]);
    expect(line.slice(1).map(parentOf)).to.eql(line.slice(0, -1).map(idOf));
    expect(new Set(line.map((span) => span.spanContext().traceId)).size).to.equal(1);
    expect([line[1].kind, line[2].kind]).to.eql([SpanKind.PRODUCER, SpanKind.CONSUMER]);
    expect(line[1].attributes['messaging.message.id']).to.equal(job.id);
    expect(line[2].attributes).to.eql({
      'messaging.system': 'craftwork',
      'messaging.operation.name': 'process',
      'messaging.operation.type': 'process',
      'messaging.destination.name': 'a',
      'messaging.message.id': job.id,
      'craftwork.fails': 0,
    });
  });

  it("carries baggage, and leaves the caller's meta, args and result as they were", async () => {
    pool.job('a', ({ args, meta }) => ({
      ...{ args, by: meta.by },
      tenant: propagation.getActiveBaggage().getEntry('tenant').value,
    }));
    const meta = { by: 'me' };
    const baggage = propagation.createBaggage({ tenant: { value: 'acme' } });
    const { id } = await context.with(propagation.setBaggage(context.active(), baggage), () =>
      enqueuer.enqueue('a', { n: 1 }, { meta, keep: '1m' }),
    );
    await workOff(pool);
    expect(await box.client().result(id)).to.eql({ args: { n: 1 }, by: 'me', tenant: 'acme' });
    expect(meta).to.eql({ by: 'me' });
  });

  it('gives each attempt a span, and marks a failure but not a snooze', async () => {
    const outcomes = [new TypeError('boom'), new Snooze(1)];
    pool.job('a', { backoff: () => 1 }, () => outcomes[0] && Promise.reject(outcomes.shift()));
    await enqueuer.enqueue('a');
    await pool.start();
    await until(() => spans('process a').length === 3);

    const [failed, snoozed, passed] = spans('process a');
    expect(spans('process a').map(parentOf)).to.eql(Array(3).fill(idOf(spans('send a')[0])));
    expect(failed.status).to.eql({ code: SpanStatusCode.ERROR, message: 'boom' });
    expect(failed.events[0].attributes['exception.type']).to.equal('TypeError');
    expect(snoozed.status.code).to.equal(SpanStatusCode.UNSET);
    expect(passed.attributes['craftwork.fails']).to.equal(1);
  });

  it('starts a new trace for a job without one, whatever span the pool started in', async () => {
    await box.enqueuer().enqueueMany([{ name: 'a' }, { name: 'a', meta: { traceparent: 'junk' } }]);
    await inSpan('boot', () => workOff(pool.job('a', () => {})));
    expect(spans('process a').map(parentOf)).to.eql([undefined, undefined]);
  });

  it('goes on with a trace that the caller has put in meta', async () => {
    const [traceId, spanId] = ['a'.repeat(32), 'b'.repeat(16)];
    await enqueuer.enqueue('a', null, { meta: { traceparent: `00-${traceId}-${spanId}-01` } });
    await workOff(pool.job('a', () => {}));
    expect(parentOf(spans('send a')[0])).to.equal(spanId);
    expect(spans('process a')[0].spanContext().traceId).to.equal(traceId);
  });

  it('traces every step of a workflow', async () => {
    await inSpan('request', () => enqueuer.chain([{ name: 'a' }, { batch: [{ name: 'b' }] }]));
    await workOff(pool.job('a', () => {}).job('b', () => {}));
    const { traceId } = spans('request')[0].spanContext();
    expect(spans('process b')[0].spanContext().traceId).to.equal(traceId);
  });

  it('still finds duplicates, and marks them and refused enqueues', async () => {
    await enqueuer.enqueueUnique('a');
    expect(await enqueuer.enqueueUnique('a')).to.equal(null);
    await rejection(enqueuer.enqueue('a', { n: NaN }));
    const [, duplicate, refused] = spans('send a');
    expect(duplicate.attributes['craftwork.stored']).to.equal(false);
    expect(refused.status.code).to.equal(SpanStatusCode.ERROR);
  });

  it('takes a tracer provider of its own', async () => {
    const own = recorder();
    await instrument(box.enqueuer(), { tracerProvider: own.provider }).enqueue('a');
    expect([own.spans('send a').length, spans('send a').length]).to.eql([1, 0]);
  });

  it('refuses what it cannot trace', async () => {
    await expectRefusal(() => instrument(box.client()), 'an Enqueuer or a WorkerPool');
  });
});
