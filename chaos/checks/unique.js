import { groupBy, pairs } from '../history.js';
import { UNIQUE_DELAY_MS, UNIQUE_TTL_MS } from '../settings.js';

/** For each key, the enqueues that took it, in order, each with those that came while it held it. */
function* tenures(history, kind) {
  for (const tickets of groupBy(history.ticketsOf(kind), ({ key }) => key).values()) {
    const line = [{ rivals: [] }];
    for (const ticket of tickets) {
      if (history.wasStored(ticket)) line.push({ holder: ticket, rivals: [] });
      else line.at(-1).rivals.push(ticket);
    }
    yield line;
  }
}

const duplicates = (rivals) => rivals.filter(({ status }) => status === 'duplicate');
const storedAt = ({ runAt }) => runAt - UNIQUE_DELAY_MS;

/** The earliest and the latest that a job can have freed its key, where they are known. */
function freedBetween(history, holder) {
  const runs = history.runsOf(holder.tag);
  if (holder.until === 'expired') {
    if (holder.status !== 'stored') return [];
    // Redis may read its clock for the expiry a moment apart from the script's own reading.
    return [storedAt(holder) + UNIQUE_TTL_MS - 1, holder.answeredAt + UNIQUE_TTL_MS + 1];
  }
  if (holder.until === 'finished') {
    return [history.reachedAt(holder.tag), runs.find((run) => run.confirmed)?.confirmedAt];
  }
  return [holder.runAt, runs[0]?.at];
}

export function* uniqueKeysHeld(history) {
  for (const line of [...tenures(history, 'unique'), ...tenures(history, 'debounced')]) {
    for (const { tag } of duplicates(line[0].rivals)) yield `job ${tag} is a duplicate of nothing`;

    for (const [index, { holder, rivals }] of line.entries()) {
      if (!holder) continue;
      const [earliest, latest] = freedBetween(history, holder);
      const next = line[index + 1]?.holder;
      if (next && storedAt(next) < earliest) {
        yield `job ${next.tag} took ${holder.key} while job ${holder.tag} held it`;
      }
      for (const { tag, at } of duplicates(rivals)) {
        if (at > latest) yield `job ${tag} was refused after job ${holder.tag} had freed the key`;
      }
    }
  }
}

export function* debounced(history) {
  for (const { holder, rivals } of [...tenures(history, 'debounced')].flat()) {
    if (!holder) continue;
    const last = duplicates(rivals).at(-1) ?? holder;
    const doubtful = rivals
      .slice(rivals.indexOf(last) + 1)
      .filter(({ status }) => status === 'maybe stored');
    const versions = [last, ...doubtful].map(({ tag }) => tag);
    // Only one that surely came while the job was still scheduled must have moved it.
    const mover = duplicates(rivals).findLast(({ answeredAt }) => answeredAt < holder.runAt);

    for (const { args, at } of history.runsOf(holder.tag)) {
      if (!versions.includes(args.version)) {
        yield `job ${holder.tag} ran with the args of ${args.version}, not of ${last.tag}`;
      }
      if (at < mover?.at + UNIQUE_DELAY_MS) yield `job ${mover.tag} did not put off ${holder.tag}`;
    }
  }
}

export function* idsTakenOnce(history) {
  for (const line of tenures(history, 'own id, contested')) {
    for (const { tag } of duplicates(line[0].rivals)) yield `job ${tag} is a duplicate of nothing`;
    for (const [first, second] of pairs(line.slice(1))) {
      yield `jobs ${first.holder.tag} and ${second.holder.tag} both took ${first.holder.key}`;
    }
  }
}
