/**
 * The clock that calls time out on. It needs one timer for all of them, and it nearly stands still
 * while the event loop is blocked: a reply that is waiting in the socket is no outage.
 */
export class Patience {
  /** Whole milliseconds spent waiting, ever. Only differences mean anything. */
  now = 0;
  private readonly tickMs: number;
  private timer: NodeJS.Timeout | undefined;

  /** `onTick` returns whether anything is still waiting. */
  constructor(
    private readonly limitMs: number,
    private readonly onTick: () => boolean,
  ) {
    this.tickMs = Math.min(Math.ceil(limitMs / 25), 100);
  }

  /** True from the last tick that is still within the limit. */
  hasRunOut(since: number): boolean {
    return this.now - since + this.tickMs > this.limitMs;
  }

  /** True for the last tenth of the time. */
  isNearlyOut(since: number): boolean {
    return this.hasRunOut(since - this.limitMs / 10);
  }

  start(): void {
    if (this.timer) return;
    let last = performance.now();
    this.timer = setInterval(() => {
      const time = performance.now();
      this.now += Math.round(Math.min(time - last, this.limitMs / 5));
      last = time;
      if (!this.onTick()) this.stop();
    }, this.tickMs);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
