import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { describeThrown } from '../model/describe.js';
import type { ErrorCode } from '../model/errors.js';
import type { Logger } from '../model/logger.js';
import { json } from './exact-json.js';

/** A request that is turned down for a reason of HTTP's own. */
export class Refusal extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    readonly code: string,
    message: string,
    readonly headers?: Record<string, string>,
  ) {
    super(message);
  }
}

const STATUS_OF: Partial<Record<ErrorCode, ContentfulStatusCode>> = {
  INVALID_ARGUMENT: 400,
  JOB_TOO_LARGE: 413,
  INVALID_STATE: 503,
  NOT_STORED: 503,
  REDIS_UNAVAILABLE: 503,
  REDIS_REFUSED: 503,
  // Not 503, which clients and proxies take as leave to send the job again.
  MAYBE_STORED: 500,
};

/** `error` is plain text, as in gocraft/work's web UI. */
export function errorResponse(error: unknown, logger: Logger): Response {
  const { message } = describeThrown(error);
  if (error instanceof Refusal) {
    return json({ error: message, code: error.code }, error.status, error.headers);
  }
  const { code } = Object(error) as { code?: ErrorCode };
  const status = code && Object.hasOwn(STATUS_OF, code) && STATUS_OF[code];
  if (status) return json({ error: message, code }, status);

  logger.error({ err: error }, `The dashboard could not answer a request: ${message}`);
  return json({ error: "The request failed. The server's log says why.", code: 'INTERNAL' }, 500);
}
