import type { VNode } from 'preact';
import { useLive } from '../core/live.js';
import type { Findings } from '../core/types.js';
import { Badge } from './basics.js';

/** What `craftwork doctor` would object to, problems first. */
export function Diagnosis(): VNode | null {
  const { data = [] } = useLive<Findings>('/findings', 15_000);
  const findings = ['problem', 'warning'].flatMap((status) =>
    data.filter((finding) => finding.status === status),
  );
  if (findings.length === 0) return null;
  return (
    <ul class="card findings" aria-label="Needs attention">
      {findings.map(({ check, status, message }) => (
        <li key={check}>
          <Badge tone={status === 'problem' ? 'bad' : 'warn'}>{status}</Badge>
          {message}
        </li>
      ))}
    </ul>
  );
}
