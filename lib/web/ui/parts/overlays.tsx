// What lies over the page: questions, the outcome of an action, and the list of shortcuts.
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { useCell } from '../core/cell.js';
import { question, toast } from '../core/feedback.js';
import { SECTIONS } from '../core/sections.js';
import { isHelpOpen } from '../core/shortcuts.js';
import { Facts } from './basics.js';

interface DialogProps {
  title: string;
  /** Gets the form's fields, unless the person backed out. */
  onClose: (fields?: FormData) => void;
  children: ComponentChildren;
}

function Dialog({ title, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const fields = useRef<FormData | undefined>(undefined);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={() => onClose(fields.current)}>
      <form
        method="dialog"
        onSubmit={({ currentTarget }) => (fields.current = new FormData(currentTarget))}
      >
        <h2>{title}</h2>
        {children}
      </form>
    </dialog>
  );
}

function BackButton({ label }: { label: string }): VNode {
  return (
    <button type="button" onClick={({ currentTarget }) => currentTarget.closest('dialog')?.close()}>
      {label}
    </button>
  );
}

function QuestionDialog(): VNode | null {
  const asked = useCell(question);
  if (!asked) return null;
  const { title, detail, verb, isDangerous, field } = asked;
  const onClose = (fields?: FormData): void => {
    question.set(null);
    asked.settle(fields && { value: Number(fields.get('value')) });
  };
  return (
    <Dialog title={title} onClose={onClose}>
      <p class="muted">{detail}</p>
      {field && (
        <label>
          {field.label}
          <input name="value" type="number" min={0} required defaultValue={field.value} />
        </label>
      )}
      <footer>
        <BackButton label="Go back" />
        <button class={`solid ${isDangerous ? 'bad' : 'info'}`}>{verb}</button>
      </footer>
    </Dialog>
  );
}

const SHORTCUTS: [string, string][] = [
  ...SECTIONS.map(({ title, key }): [string, string] => [title, `g ${key}`]),
  ['Search', '/'],
  ['Next row', 'j'],
  ['Previous row', 'k'],
  ['Select the row', 'x'],
  ['Open the row', 'Enter'],
];

function HelpDialog(): VNode | null {
  if (!useCell(isHelpOpen)) return null;
  return (
    <Dialog title="Keyboard shortcuts" onClose={() => isHelpOpen.set(false)}>
      <Facts facts={SHORTCUTS.map(([title, keys]) => [title, <kbd>{keys}</kbd>])} />
      <footer>
        <BackButton label="Close" />
      </footer>
    </Dialog>
  );
}

function Toast(): VNode {
  const shown = useCell(toast);
  // A screen reader announces changes only in a region that was there before them.
  return (
    <div class="toasts" aria-live="polite">
      {shown && (
        <div class={`toast ${shown.tone}`}>
          <span>{shown.text}</span>
          <button type="button" class="quiet" aria-label="Dismiss" onClick={() => toast.set(null)}>
            ×
          </button>
        </div>
      )}
    </div>
  );
}

export function Overlays(): VNode {
  return (
    <>
      <QuestionDialog />
      <HelpDialog />
      <Toast />
    </>
  );
}
