// The smallest pieces, which every page uses.
import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { absolute, relative } from '../core/format.js';
import type { Live } from '../core/live.js';
import { useNow, useOverview } from '../core/overview.js';
import type { JobStatus, Tone, Workflow } from '../core/types.js';

interface Parent {
  children?: ComponentChildren;
}

export function Icon({ path }: { path: string }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={path} />
    </svg>
  );
}

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

const TONES: Record<JobStatus['state'] | Workflow['state'], Tone> = {
  scheduled: 'plain',
  queued: 'plain',
  running: 'info',
  retrying: 'warn',
  succeeded: 'good',
  dead: 'bad',
  failed: 'bad',
  cancelled: 'plain',
};

export function State({ state }: { state: keyof typeof TONES }): VNode {
  return <Badge tone={TONES[state]}>{state}</Badge>;
}

export function Time({ at }: { at: string | undefined }): VNode {
  const now = useNow();
  // A record that lacks a time reads as 1970.
  if (!at || Date.parse(at) === 0) return <span class="muted">–</span>;
  return (
    <time dateTime={at} title={absolute(at)}>
      {relative(Date.parse(at) - now)}
    </time>
  );
}

export function Heading(
  props: Parent & { title: string; badges?: ComponentChildren; note?: ComponentChildren },
): VNode {
  const { title, badges, note, children } = props;
  const { namespace } = useOverview();
  useEffect(() => {
    document.title = [title, namespace, 'craftwork'].filter(Boolean).join(' · ');
  }, [title, namespace]);
  return (
    <header class="heading">
      <div>
        <div class="row">
          <h1>{title}</h1>
          {badges}
        </div>
        {note && <p class="muted">{note}</p>}
      </div>
      <div class="row">{children}</div>
    </header>
  );
}

export function Card(props: Parent & { title?: string; aside?: ComponentChildren }): VNode {
  const { title, aside, children } = props;
  return (
    <section class="card" aria-label={title}>
      {title && (
        <header>
          <h2>{title}</h2>
          {aside}
        </header>
      )}
      {children}
    </section>
  );
}

export function Empty({ children }: Parent): VNode {
  return <p class="empty">{children}</p>;
}

export function Notice({ tone, children }: Parent & { tone: Tone }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

/** Stands where the answer of a route will be. */
export function Pending({ on }: { on: Live<unknown> }): VNode {
  return <Empty>{on.error?.message ?? 'Loading…'}</Empty>;
}

interface ActionProps extends Parent {
  run: () => Promise<unknown>;
  isDangerous?: boolean;
}

/** A button that changes something. A read-only dashboard has none. */
export function Action({ run, isDangerous, children }: ActionProps): VNode | null {
  if (useOverview().readOnly) return null;
  // By the second click of a double click, the next row may have moved into this place.
  const onClick = ({ detail }: MouseEvent): void => {
    if (detail < 2) void run();
  };
  return (
    <button type="button" class={isDangerous ? 'danger' : undefined} onClick={onClick}>
      {children}
    </button>
  );
}

/** Each part is a share from 0 to 1. */
export function Meter({ label, parts }: { label: string; parts: [Tone, number][] }): VNode {
  return (
    <span class="meter" role="img" aria-label={label}>
      {parts.map(([tone, share]) => (
        <span key={tone} class={tone} style={{ width: `${Math.min(share || 0, 1) * 100}%` }} />
      ))}
    </span>
  );
}

interface TileProps {
  label: string;
  value: string;
  note?: string;
  tone?: Tone;
  href?: string;
}

export function Tile({ label, value, note, tone = 'plain', href }: TileProps): VNode {
  const content = (
    <>
      <span class="label">{label}</span>
      <strong>{value}</strong>
      {note && <span class="muted">{note}</span>}
    </>
  );
  const classes = `card tile ${tone}`;
  return href ? (
    <a class={classes} href={href}>
      {content}
    </a>
  ) : (
    <div class={classes}>{content}</div>
  );
}

/** Facts without a value are left out. */
export function Facts({ facts }: { facts: [string, ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value !== undefined && value !== false)
        .map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
