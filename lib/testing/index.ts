export type { FakeJob, FakeWorkflow } from './entry.js';
export { FakeEnqueuer, type FakeEnqueuerOptions } from './fake-enqueuer.js';
export { runJob, type RunJobOptions } from './run-job.js';
