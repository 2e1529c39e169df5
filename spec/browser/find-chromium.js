import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** The browser that CHROMIUM_PATH names, or else the first one on PATH. */
export function findChromium() {
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  const candidates = NAMES.flatMap((name) => PATH.split(delimiter).map((dir) => join(dir, name)));
  const found = CHROMIUM_PATH || candidates.find(existsSync);
  if (found) return found;
  throw new Error('Found no Chromium. Run scripts/install-chromium.sh, or set CHROMIUM_PATH.');
}
