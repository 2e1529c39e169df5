/** Keys that stay: one per namespace, name or schedule, and the index of finished workflows. */
const LASTING =
  /^(known_jobs|workflows|chores|stats:.*|limits:.*|last_periodic_enqueue:.*|jobs:\w+:max_concurrency)$/;
/** Keys that may remain if they expire. */
const EXPIRING =
  /^(job|job_logs|job_children|workflow|workflow_steps|receipt|recheck|rate|history|turn):|^cancelling$|^unique:.*"expired-/;

export function* invariantsHeld(history) {
  yield* new Set(history.entries('audit').flatMap(({ violations }) => violations));
}

export function* noTrouble(history) {
  for (const { worker = 'the run', message } of history.entries('trouble')) {
    yield `${worker}: ${message}`;
  }
  for (const { worker, status, cause } of history.entries('exit')) {
    if (!cause || (cause !== 'kill' && status !== 0)) yield `${worker} exited with ${status}`;
  }
}

export function* nothingLeft(_history, { keys, chores, workflows }) {
  for (const [key, { expires, value }] of keys) {
    const mayStay = LASTING.test(key) || (expires && EXPIRING.test(key)) || value === '0';
    if (!mayStay) yield `the key ${JSON.stringify(key)} is left`;
  }
  const planned = new Set(chores);
  for (const id of workflows.keys()) {
    if (!planned.delete(`forget:${id}`)) yield `workflow ${id} will never leave the index`;
  }
  for (const chore of planned) yield `the chore ${chore} is left`;
}
