import { render } from 'preact';
import { App } from './app.js';
import { listenForShortcuts } from './core/shortcuts.js';

listenForShortcuts();
render(<App />, document.body);
