import type { VNode } from 'preact';
import { useLive } from '../core/live.js';
import type { Findings } from '../core/types.js';
import { Badge, Notice } from './basics.js';

/** What `craftwork doctor` would say. Warnings are folded away, since many stand for months. */
export function Diagnosis(): VNode {
  const { data = [] } = useLive<Findings>('/findings', 15_000);
  const problems = data.filter(({ status }) => status === 'problem');
  const warnings = data.filter(({ status }) => status === 'warning');
  return (
    <>
      {problems.map(({ message }) => (
        <Notice key={message} tone="bad">
          {message}
        </Notice>
      ))}
      {warnings.length > 0 && (
        <details class="card warnings">
          <summary>
            <Badge tone="warn">
              {warnings.length > 1 ? `${warnings.length} warnings` : 'warning'}
            </Badge>
            <span class="muted">{[...new Set(warnings.map(({ check }) => check))].join(', ')}</span>
          </summary>
          {warnings.map(({ message }) => (
            <p key={message}>{message}</p>
          ))}
        </details>
      )}
    </>
  );
}
