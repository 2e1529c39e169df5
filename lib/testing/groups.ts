import type { CollectRule } from '../model/write.js';
import { type Entry, entryOf } from './entry.js';

interface Group {
  /** Its job, whose args have these very items. */
  entry: Entry;
  items: unknown[];
  bytes: number;
}

/** Collects the items of `aggregate`. No time passes here, so a group waits until it is full. */
export class Groups {
  private readonly open = new Map<string, Group>();

  constructor(private readonly enqueue: (entry: Entry) => void) {}

  collect({ id, record, maxSize, maxBytes }: CollectRule, item: string): void {
    const bytes = Buffer.byteLength(`,${item}`);
    const last = this.open.get(id);
    if (last && (last.items.length >= maxSize || last.bytes + bytes > maxBytes)) this.deliver(id);

    const group = this.open.get(id) ?? emptyGroup(record);
    this.open.set(id, group);
    group.bytes += bytes;
    if (group.items.push(JSON.parse(item)) >= maxSize) this.deliver(id);
  }

  deliverAll(): void {
    for (const id of this.open.keys()) this.deliver(id);
  }

  private deliver(id: string): void {
    const group = this.open.get(id);
    this.open.delete(id);
    if (group) this.enqueue(group.entry);
  }
}

function emptyGroup(record: string): Group {
  const entry = entryOf({ record });
  // The first item has no comma before it.
  return {
    entry,
    items: entry.record.args?.items as unknown[],
    bytes: Buffer.byteLength(record) - 1,
  };
}
