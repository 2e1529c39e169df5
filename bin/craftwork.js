#!/usr/bin/env node
import { endProcess, processIo } from '../dist/cli/io.js';
import { main } from '../dist/cli/main.js';

endProcess(await main(process.argv.slice(2), processIo()));
