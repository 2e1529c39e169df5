import type { Logger } from '../model/logger.js';

/** Logs when Redis goes away and when it is back, and nothing of the attempts in between. */
export class Outage {
  isOn = false;
  /** Scripts that a read-only Redis has refused. That it still serves others is no recovery. */
  private readonly refused = new Set<object>();

  constructor(
    private readonly address: string,
    private readonly logger: Logger,
  ) {}

  begin(reason: string, refusedScript?: object): void {
    if (!this.isOn) this.logger.warn({}, `${this.address} ${reason}`);
    this.isOn = true;
    if (refusedScript) this.refused.add(refusedScript);
  }

  /** A script has succeeded during the outage. Returns whether that ends it. */
  served(script: object): boolean {
    if (this.refused.size > 0 && !this.refused.has(script)) return false;
    this.logger.warn({}, `${this.address} is back.`);
    this.isOn = false;
    this.refused.clear();
    return true;
  }
}
