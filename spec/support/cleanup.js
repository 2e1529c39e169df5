// Whatever a helper makes is cleaned up after the test, or, if a `before` hook made it, after the
// last test of the file (of the run, when mocha is not in parallel mode).

/** Faults are lifted so that clients can close, and Redis is checked once they have. */
const STAGES = ['faults', 'clients', 'checks', 'servers'];

const scopes = [[]];

/** Registers `task` for a stage of the clean-up. Within a stage, the newest runs first. */
export function cleanUp(task, stage = 'clients') {
  scopes.at(-1).unshift({ task, stage });
}

export function openScope() {
  scopes.push([]);
}

/** Runs every task of the innermost scope, whichever of them fail, and throws the first failure. */
export async function closeScope() {
  const tasks = scopes.length > 1 ? scopes.pop() : scopes[0].splice(0);
  const errors = [];
  for (const current of STAGES) {
    for (const { task } of tasks.filter(({ stage }) => stage === current)) {
      try {
        await task();
      } catch (error) {
        errors.push(error);
      }
    }
  }
  if (errors.length > 0) throw errors[0];
}
