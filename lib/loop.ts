const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 1000;

/** `streak` counts the loop's failures in a row, from 1. */
export type LoopFailure = (error: unknown, name: string, streak: number) => void;

/** Repeats a round of work. Owns the timer, the back-off after errors, and stopping. */
export class Loop {
  private onFailure: LoopFailure | undefined;
  private timer: NodeJS.Timeout | undefined;
  private current: Promise<void> | undefined;
  private wakeAt = Infinity;
  private failures = 0;

  /** `round` resolves to the milliseconds until the next one. */
  constructor(
    private readonly name: string,
    private readonly round: () => Promise<number>,
  ) {}

  start(onFailure: LoopFailure): void {
    this.onFailure = onFailure;
    this.turn();
  }

  /** Has the next round start within this long. */
  wake(withinMs = 0): void {
    const at = performance.now() + withinMs;
    if (at >= this.wakeAt) return;
    this.wakeAt = at;
    if (!this.current) this.arm();
  }

  /** Resolves when the round under way, if any, has ended. */
  async stop(): Promise<void> {
    this.onFailure = undefined;
    clearTimeout(this.timer);
    await this.current;
  }

  private arm(): void {
    clearTimeout(this.timer);
    if (!this.onFailure) return;
    this.timer = setTimeout(
      () => this.turn(),
      Math.max(Math.ceil(this.wakeAt - performance.now()), 0),
    );
  }

  private turn(): void {
    this.wakeAt = Infinity;
    this.current = this.attempt().then((sleepMs) => {
      this.wake(sleepMs);
      this.current = undefined;
      this.arm();
    });
  }

  private async attempt(): Promise<number> {
    try {
      const sleepMs = await this.round();
      this.failures = 0;
      return sleepMs;
    } catch (error) {
      this.onFailure?.(error, this.name, ++this.failures);
      return retryDelayMs(this.failures);
    }
  }
}

/** With jitter, so that pools which failed together do not come back together. */
export function retryDelayMs(failures: number): number {
  const ceiling = Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LONGEST_RETRY_MS);
  return ceiling * (0.5 + Math.random() / 2);
}
