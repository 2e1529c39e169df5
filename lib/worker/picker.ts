import type { Plan, QueueNews } from '../store/exchange.js';

/** Exchanges this close together are a rush of instant jobs, in which a queue's turn is longer. */
const RUSH_MS = 2;
const SHORTEST_RUSH_TURN = 4;
const MOST_SPARES = 5;

interface Queue {
  name: string;
  priority: number;
  /** `asked` is while an exchange is finding out. A wake-up that comes meanwhile is kept. */
  state: QueueNews['state'] | 'asked';
  /** The slots it has been given, over its priority. The queue that is furthest behind is next. */
  served: number;
  /** The slots it has in the exchange under way. */
  dealt: number;
  /** Redis said that it had jobs to spare. Any other open queue may well leave slots unused. */
  isSure: boolean;
}

const some = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

/**
 * Decides which queues the free slots go to, from what the pool last heard of each. This is
 * weighted fair queueing: shares follow the priorities closely, even over a few jobs.
 */
export class Picker {
  private readonly queues = new Map<string, Queue>();
  /** Woken for, and not yet looked at. Even a full pool must look, to pass the wake-up on. */
  private readonly woken = new Set<Queue>();
  private open: Queue[] = [];
  /** The queues in the exchange under way. */
  private asked: Queue[] = [];
  /** How far service has come. A queue that was empty resumes here, with no credit for its rest. */
  private progress = 0;
  private isPollDue = false;
  private plannedAt = -Infinity;
  /** The queue that was dealt the latest slots, and what is left of its turn. */
  private current: Queue | undefined;
  private restOfTurn = 0;

  constructor(
    types: Iterable<{ name: string; priority: number }>,
    private readonly isStrict: boolean,
  ) {
    for (const { name, priority } of [...types].sort((a, b) => b.priority - a.priority)) {
      this.queues.set(name, { name, priority, state: 'empty', served: 0, dealt: 0, isSure: false });
    }
  }

  hasQuestions(free: number): boolean {
    return this.isPollDue || this.woken.size > 0 || (free > 0 && this.open.length > 0);
  }

  wake(name: string): void {
    const queue = this.queues.get(name);
    if (!queue) return;
    this.woken.add(queue);
    this.reopen(queue);
  }

  wakeAll(): void {
    for (const name of this.queues.keys()) this.wake(name);
  }

  poll(): void {
    this.isPollDue = true;
  }

  /** A job has ended, and may have held the queue back: ask in the exchange that settles it. */
  unblock(name: string): void {
    const queue = this.queues.get(name);
    if (queue?.state === 'blocked') this.reopen(queue);
  }

  hear(news: QueueNews[]): void {
    for (const { name, state, claimed } of news) {
      const queue = this.queues.get(name);
      if (!queue) continue;
      queue.served += Math.max(claimed.length - queue.dealt, 0) / queue.priority;
      queue.isSure = state === 'open';
      if (state === 'open') this.reopen(queue);
      else if (queue.state !== 'open') queue.state = state;
    }
    // Redis says nothing of a spare that it did not need.
    for (const queue of this.asked) if (queue.state === 'asked') this.reopen(queue);
  }

  /** `justEnded` is how many jobs the same exchange settles. */
  plan(free: number, justEnded: number): Plan {
    const now = performance.now();
    const isRush = justEnded > 0 && now - this.plannedAt < RUSH_MS;
    this.plannedAt = now;
    if (!isRush) this.restOfTurn = 0;
    // A claim costs Redis the same few commands for one job as for a hundred of one name. So slots
    // that come free together go to two queues, or in a rush to one.
    const freed = Math.min(justEnded, free);
    const handful = isRush ? Math.max(freed, SHORTEST_RUSH_TURN) : Math.ceil(freed / 2) || 1;
    const top = this.isStrict ? Math.max(...this.open.map(({ priority }) => priority)) : 0;
    const asked = this.deal(free, handful, top);
    const ahead = this.isStrict && asked.length > 0 ? this.namesAtRest(top) : undefined;
    const poll = this.isPollDue ? this.namesAtRest(0) : undefined;
    this.isPollDue = false;
    const spares = asked.every(({ isSure }) => isSure) ? [] : this.chooseSpares();
    if (this.woken.size > 0) {
      for (const queue of this.woken) if (queue.dealt === 0) asked.push(queue);
      this.woken.clear();
    }

    const claims: Plan['claims'] = [];
    for (const { name, dealt } of asked) claims.push(name, dealt);
    this.asked = asked.concat(spares);
    for (const queue of this.asked) queue.state = 'asked';
    this.open = this.open.filter(({ state }) => state === 'open');
    return { ahead, claims: some(claims), spare: some(spares.map(({ name }) => name)), poll };
  }

  /** Returns the queues that get slots. */
  private deal(free: number, handful: number, leastPriority: number): Queue[] {
    for (const queue of this.asked) queue.dealt = 0;
    const chosen: Queue[] = [];
    for (let left = free; left > 0;) {
      let queue = this.current;
      if (this.restOfTurn === 0 || queue?.state !== 'open' || queue.priority < leastPriority) {
        this.restOfTurn = this.open.length === 1 ? left : handful;
        queue = this.current = this.furthestBehind(this.restOfTurn, leastPriority);
        if (!queue) break;
      }
      const slots = Math.min(this.restOfTurn, left);
      if (queue.dealt === 0) chosen.push(queue);
      queue.served = this.progress = queue.served + slots / queue.priority;
      queue.dealt += slots;
      this.restOfTurn -= slots;
      left -= slots;
    }
    return chosen;
  }

  private furthestBehind(slots: number, leastPriority: number): Queue | undefined {
    let next: Queue | undefined;
    let soonest = Infinity;
    for (const queue of this.open) {
      const finish = queue.served + slots / queue.priority;
      if (finish >= soonest || queue.priority < leastPriority) continue;
      next = queue;
      soonest = finish;
    }
    return next;
  }

  /** The queues next in line, so that one with a limit or a trickle cannot keep slots idle. */
  private chooseSpares(): Queue[] {
    const turnOf = ({ served, priority }: Queue): number => served + 1 / priority;
    return this.open
      .filter(({ isSure, dealt }) => isSure || dealt === 0)
      .sort((a, b) => (this.isStrict && b.priority - a.priority) || turnOf(a) - turnOf(b))
      .slice(0, MOST_SPARES);
  }

  /** Queues above a priority that are not known to have work, highest first. */
  private namesAtRest(abovePriority: number): string[] | undefined {
    const names: string[] = [];
    for (const { name, priority, state } of this.queues.values()) {
      if (priority <= abovePriority) break;
      if (state !== 'open') names.push(name);
    }
    return some(names);
  }

  private reopen(queue: Queue): void {
    if (queue.state === 'open') return;
    if (queue.state !== 'asked') queue.served = Math.max(queue.served, this.progress);
    queue.state = 'open';
    this.open.push(queue);
  }
}
