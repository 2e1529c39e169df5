// Carries a trace from an enqueue to its handler, in the job's `meta`.
import {
  type Attributes,
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
  type TracerProvider,
} from '@opentelemetry/api';
import { version } from '../generated/version.js';
import { describeThrown } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import type { Job, Next } from '../model/job.js';
import { callable, readOptions } from '../model/options.js';
import type { EnqueueMiddleware } from '../model/request.js';
import { Snooze } from '../model/steering.js';

export interface InstrumentOptions {
  /** Default: the global one. */
  tracerProvider?: TracerProvider;
}

type JobMiddleware = (job: Job, next: Next) => unknown;

interface EnqueuerLike {
  middleware(middleware: EnqueueMiddleware): unknown;
}

interface PoolLike {
  middleware(middleware: JobMiddleware): unknown;
  enqueueMiddleware(middleware: EnqueueMiddleware): unknown;
}

/** OpenTelemetry's conventions for messaging. Args are left out: they may hold secrets. */
function attributesOf(operation: 'send' | 'process', name: string): Attributes {
  return {
    'messaging.system': 'craftwork',
    'messaging.operation.name': operation,
    'messaging.operation.type': operation,
    'messaging.destination.name': name,
  };
}

async function within(parent: Context, span: Span, work: () => Promise<unknown>): Promise<void> {
  try {
    await context.with(trace.setSpan(parent, span), work);
  } catch (error) {
    if (error instanceof Snooze) {
      span.setAttribute('craftwork.snoozed_ms', error.delayMs);
    } else {
      const { message, stack } = describeThrown(error);
      const name = error instanceof Error ? error.name : '_OTHER';
      span.recordException({ name, message, stack });
      span.setAttribute('error.type', name).setStatus({ code: SpanStatusCode.ERROR, message });
    }
    throw error;
  } finally {
    span.end();
  }
}

function traceEnqueues(tracer: Tracer): EnqueueMiddleware {
  return (request, next) => {
    // A trace that the caller has put in `meta` goes on, as it does from the HTTP API.
    const parent = propagation.extract(context.active(), request.meta);
    const options = { kind: SpanKind.PRODUCER, attributes: attributesOf('send', request.name) };
    const span = tracer.startSpan(`send ${request.name}`, options, parent);
    propagation.inject(trace.setSpan(parent, span), request.meta);
    return within(parent, span, async () => {
      const job = await next();
      span.setAttributes(job ? { 'messaging.message.id': job.id } : { 'craftwork.stored': false });
    });
  };
}

function traceJobs(tracer: Tracer): JobMiddleware {
  return (job, next) => {
    // Not the active context, which is that of whatever happened to wake the pool.
    const parent = propagation.extract(ROOT_CONTEXT, job.meta);
    const attributes = {
      ...attributesOf('process', job.name),
      'messaging.message.id': job.id,
      'craftwork.fails': job.fails,
    };
    const options = { kind: SpanKind.CONSUMER, attributes };
    return within(parent, tracer.startSpan(`process ${job.name}`, options, parent), next);
  };
}

function tracerProvider(value: unknown, label: string): TracerProvider {
  callable((Object(value) as Record<string, unknown>).getTracer, `${label}.getTracer`);
  return value as TracerProvider;
}

/** Traces an Enqueuer or a WorkerPool. Call it before you add middleware that the span should cover. */
export function instrument<Target extends EnqueuerLike | PoolLike>(
  target: Target,
  given?: InstrumentOptions,
): Target {
  const options = readOptions('instrument', given, { tracerProvider });
  if (!('middleware' in Object(target))) {
    throw invalid('instrument takes an Enqueuer or a WorkerPool.');
  }
  const tracer = (options.tracerProvider ?? trace).getTracer('craftwork', version);
  const either: EnqueuerLike | PoolLike = target;
  if ('enqueueMiddleware' in either) {
    either.middleware(traceJobs(tracer));
    either.enqueueMiddleware(traceEnqueues(tracer));
  } else {
    either.middleware(traceEnqueues(tracer));
  }
  return target;
}
