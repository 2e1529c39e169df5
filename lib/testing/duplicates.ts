import type { Entry } from './entry.js';

/** The ids and unique keys that the fake's jobs hold. */
export class Duplicates {
  private readonly ids = new Set<string>();
  private readonly keys = new Map<string, { holder: Entry; expiresMs: number }>();

  /** False for a duplicate. One by key gives its args to the job that holds the key. */
  admit(entry: Entry): boolean {
    const { record, options } = entry;
    if (this.ids.has(record.id)) return false;
    if (record.unique_key !== undefined) {
      const { holder, expiresMs = 0 } = this.keys.get(record.unique_key) ?? {};
      if (holder && expiresMs > Date.now()) {
        if (options.key !== undefined && holder.isWaiting) holder.record.args = record.args;
        if (options.debounce && holder.isWaiting) holder.dueMs &&= entry.dueMs;
        return false;
      }
      const expiry = Date.now() + (options.ttl ?? Infinity);
      this.keys.set(record.unique_key, { holder: entry, expiresMs: expiry });
    }
    if (options.id !== undefined) this.ids.add(record.id);
    return true;
  }

  /** Frees the job's key, if that is held until this moment. */
  reached(entry: Entry, moment: 'started' | 'finished'): void {
    const { unique_key: key = '' } = entry.record;
    const { until = 'started' } = entry.options;
    if (until === moment && this.keys.get(key)?.holder === entry) this.keys.delete(key);
  }

  /** For a job that has left nothing behind, neither in `dead` nor as a kept record. */
  freeId({ record }: Entry): void {
    this.ids.delete(record.id);
  }
}
