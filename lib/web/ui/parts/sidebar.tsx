import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { useCell } from '../core/cell.js';
import { compact } from '../core/format.js';
import { isLive } from '../core/live.js';
import { route } from '../core/route.js';
import { SECTIONS } from '../core/sections.js';
import { isHelpOpen } from '../core/shortcuts.js';
import { isDark, toggleTheme } from '../core/theme.js';
import type { Overview } from '../core/types.js';
import { Badge, Icon } from './basics.js';

const LOGO = 'M5 7h8M5 12h14M11 17h8';
const MOON = 'M20 14.5A8.5 8.5 0 1 1 9.5 4a7 7 0 0 0 10.5 10.5z';
const SUN =
  'M12 8a4 4 0 1 0 0 8a4 4 0 0 0 0-8M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1.3 1.3M17.7 17.7L19 19M5 19l1.3-1.3M17.7 6.3L19 5';
const KEYBOARD = 'M3 6h18v12H3zM7 10h.1M12 10h.1M17 10h.1M8 14h8';

interface Props {
  overview: Overview | undefined;
  isOffline: boolean;
}

function Switches({ isOffline }: Pick<Props, 'isOffline'>): VNode {
  const live = useCell(isLive);
  const dark = useCell(isDark);
  const [tone, label] = !live
    ? ['plain', 'Frozen']
    : isOffline
      ? ['bad', 'Offline']
      : ['good', 'Live'];
  const theme = `Switch to the ${dark ? 'light' : 'dark'} theme`;
  return (
    <div class="switches">
      <button
        type="button"
        class={`quiet pulse ${tone}`}
        title={live ? 'Stop refreshing' : 'Refresh again'}
        aria-pressed={live}
        onClick={() => isLive.set(!live)}
      >
        {label}
      </button>
      <button
        type="button"
        class="quiet help"
        title="Keyboard shortcuts"
        onClick={() => isHelpOpen.set(true)}
      >
        <Icon path={KEYBOARD} />
      </button>
      <button type="button" class="quiet" title={theme} onClick={toggleTheme}>
        <Icon path={dark ? SUN : MOON} />
      </button>
    </div>
  );
}

export function Sidebar({ overview, isOffline }: Props): VNode {
  const { section } = useCell(route);
  const hasCounts = overview !== undefined;
  // On a phone the sections are a strip that is wider than the screen, and the counts widen it.
  useEffect(() => {
    const link = document.querySelector<HTMLElement>('.sidebar [aria-current]');
    link?.parentElement?.scrollTo({ left: link.offsetLeft - 100 });
  }, [section, hasCounts]);

  return (
    <aside class="sidebar">
      <div class="brand">
        <Icon path={LOGO} />
        <div>
          <strong title={overview && `Version ${overview.version}`}>craftwork</strong>
          <span class="muted line" title="Namespace">
            {overview?.namespace}
          </span>
        </div>
        {overview?.readOnly && <Badge tone="plain">read-only</Badge>}
      </div>
      <nav aria-label="Sections">
        {SECTIONS.map(({ id, title, icon, count }) => {
          const total = (overview && count?.(overview)) ?? 0;
          return (
            <a key={id} href={`#/${id}`} aria-current={id === section ? 'page' : undefined}>
              <Icon path={icon} />
              {title}
              {total > 0 && <Badge tone={id === 'dead' ? 'bad' : 'plain'}>{compact(total)}</Badge>}
            </a>
          );
        })}
      </nav>
      <Switches isOffline={isOffline} />
    </aside>
  );
}
