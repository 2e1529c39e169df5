#!/usr/bin/env bash
# Installs Debian's Chromium for `npm run test:browser`, unless there is a browser already.
set -euo pipefail
cd "$(dirname "$0")/.."

if node --input-type=module --eval "
  import { findChromium } from './spec/browser/find-chromium.js';
  console.log(findChromium());
" 2>/dev/null; then exit 0; fi

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive \
  apt-get install -qq --no-install-recommends chromium fonts-dejavu-core >/dev/null
chromium --version
