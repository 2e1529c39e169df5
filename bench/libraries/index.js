/**
 * Each library's module exports `open({ host, port, names, ...scenario })`, which gives:
 *
 *   enqueue(name, args)          stores one job, using the scenario's `feature` if it has one
 *   enqueueMany(jobs)            stores `{ name, args }` jobs in the library's quickest way
 *   work(concurrency, handler)   starts a worker that calls `handler(args)`; gives its stop function
 *   unfinished()                 how many jobs Redis still holds as waiting or running
 *   close()
 */
export const PEERS = ['bullmq', 'bee-queue', 'groupmq'];
export const LIBRARIES = ['craftwork', ...PEERS, 'floor'];

/** How far ahead the jobs of the `delayed` feature are due. */
export const DELAY_MS = 1000;

/** How many keys the jobs of the `key-limited` feature are spread over, one running job a key. */
export const KEYS = 1000;

export async function openLibrary(library, settings) {
  const { open } = await import(`./${library}.js`);
  return open(settings);
}
