import fc from 'fast-check';
import { sandbox } from '../support/index.js';
import { anyCommand } from './commands.js';
import { Model } from './model.js';
import { System } from './system.js';

// For a longer search: MODEL_SEED=7 MODEL_RUNS=500 npm test -- spec/model-based
const seed = Number(process.env.MODEL_SEED ?? 1);
const numRuns = Number(process.env.MODEL_RUNS ?? 10);

describe('Random operations on a namespace', () => {
  it('do what a simple model says, and keep the invariants at every step', async function () {
    this.timeout(numRuns * 10_000);
    const sequences = fc.commands([anyCommand], { maxCommands: 160, size: 'max' });
    const property = fc.asyncProperty(sequences, async (commands) => {
      const real = new System(await sandbox());
      try {
        await fc.asyncModelRun(() => ({ model: new Model(), real }), commands);
      } finally {
        await real.close();
      }
    });
    // No shrinking: each try that fails would first wait out its time.
    await fc.assert(property, { seed, numRuns, endOnFailure: true, unbiased: true });
  });
});
