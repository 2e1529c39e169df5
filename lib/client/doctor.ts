// The checks behind `client.diagnose()`.
import { show } from '../model/describe.js';
import type { PoolInfo, QueueInfo } from '../model/info.js';
import type { Finding } from '../model/reports.js';
import type { Connection } from '../store/connection.js';
import { readPools } from '../store/pools.js';
import { readQueues } from '../store/queues.js';
import { objectionToVersion, serverInfo } from '../store/server.js';
import { auditLocks } from '../store/upkeep.js';

type Info = Partial<Record<string, string>>;
type Verdict = [status: Finding['status'], message: string];

const UNKNOWN: Verdict = ['warning', 'Unknown: this Redis does not allow INFO.'];

function some(items: string[]): string {
  const more = items.length > 5 ? ` and ${items.length - 5} more` : '';
  return items.slice(0, 5).join(', ') + more;
}

function version({ redis_version: text }: Info): Verdict {
  if (!text) return UNKNOWN;
  const objection = objectionToVersion(text);
  return objection ? ['problem', objection] : ['ok', `Redis ${text}.`];
}

function eviction({ maxmemory_policy: policy }: Info): Verdict {
  if (!policy) return UNKNOWN;
  if (policy === 'noeviction') return ['ok', 'Redis never evicts keys.'];
  return [
    'problem',
    `Redis may evict keys, and so lose jobs: maxmemory-policy is ${policy}. Use noeviction.`,
  ];
}

function persistence(info: Info): Verdict {
  if (!info.aof_enabled) return UNKNOWN;
  if (info.aof_last_write_status === 'err' || info.rdb_last_bgsave_status === 'err') {
    return ['problem', 'Redis cannot write to its disk, and may refuse jobs. See its log.'];
  }
  if (info.aof_enabled === '1') return ['ok', 'Redis keeps an append-only file.'];
  return [
    'warning',
    'Redis keeps no append-only file, so a restart loses the jobs since its last snapshot. Set appendonly yes.',
  ];
}

function memory({ used_memory: used, used_memory_human: usedText = '', maxmemory }: Info): Verdict {
  if (!used) return UNKNOWN;
  if (!Number(maxmemory)) return ['ok', `Redis uses ${usedText}, with no limit.`];
  const share = Number(used) / Number(maxmemory);
  const message = `Redis uses ${usedText}, ${Math.floor(share * 100)}% of its maxmemory.`;
  if (share >= 1) return ['problem', `${message} It refuses new jobs.`];
  return [share >= 0.8 ? 'warning' : 'ok', message];
}

function pools(all: PoolInfo[]): Verdict {
  const stale = all
    .filter((pool) => pool.stale)
    .map(({ id, host }) => (host ? `${id} on ${host}` : id));
  if (stale.length > 0) {
    return [
      'problem',
      `Pools have stopped beating: ${some(stale)}. Any running pool takes their jobs back.`,
    ];
  }
  return all.length > 0
    ? ['ok', `Pools that are beating: ${all.length}.`]
    : ['warning', 'No pool is running.'];
}

function queues(all: QueueInfo[], registered: PoolInfo[]): Verdict {
  const handled = new Set(registered.flatMap(({ stale, jobNames }) => (stale ? [] : jobNames)));
  const waiting = all.filter(({ count }) => count > 0);
  const listed = (chosen: QueueInfo[]): string =>
    some(chosen.map(({ name, count }) => `${show(name)} (${count})`));
  const orphaned = waiting.filter(({ name }) => !handled.has(name));
  if (orphaned.length > 0)
    return ['problem', `Jobs wait in queues that no pool handles: ${listed(orphaned)}.`];
  const paused = waiting.filter((queue) => queue.paused);
  if (paused.length > 0) return ['warning', `Jobs wait in paused queues: ${listed(paused)}.`];
  return ['ok', 'Every queue with jobs has a pool.'];
}

function locks(wrong: string[]): Verdict {
  if (wrong.length === 0) return ['ok', 'The lock counters agree with the running jobs.'];
  return [
    'problem',
    `Lock counters are wrong for ${some(wrong.map(show))}. Any running Node pool repairs them.`,
  ];
}

export async function diagnose(connection: Connection): Promise<Finding[]> {
  const [info, allPools, allQueues, wrongLocks] = await Promise.all([
    serverInfo(connection),
    readPools(connection),
    readQueues(connection),
    auditLocks(connection, false),
  ]);
  const verdicts: Record<Finding['check'], Verdict> = {
    version: version(info),
    eviction: eviction(info),
    persistence: persistence(info),
    memory: memory(info),
    pools: pools(allPools),
    queues: queues(allQueues, allPools),
    locks: locks(wrongLocks),
  };
  return Object.entries(verdicts).map(([check, [status, message]]) => ({
    check: check as Finding['check'],
    status,
    message,
  }));
}
