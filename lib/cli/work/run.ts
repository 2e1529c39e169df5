import type { WorkerPool } from '../../worker-pool.js';
import type { Session } from '../session.js';

/** Runs a pool in this process until it is stopped, and says when it starts and ends. */
export async function runPool(
  session: Session,
  pool: WorkerPool,
  onStarted?: () => void,
): Promise<void> {
  const { pid } = process;
  const { prefix, address } = pool.whereabouts;
  const namespace = prefix.replace(/:$/, '');
  const announce = (): void => {
    const line = `Process ${pid} is working on the namespace "${namespace}" of ${address}.`;
    session.emit({ type: 'started', pid, namespace }, line);
    onStarted?.();
  };
  // The second start joins the first, which does not say when it is done.
  await Promise.all([pool.run(), pool.start().then(announce)]);
  session.emit({ type: 'stopped', pid }, `Process ${pid} has stopped.`);
}
