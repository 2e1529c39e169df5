// Loaded by .mocharc.json into every process that runs specs.
import sinon from 'sinon';
import { closeScope, openScope } from './cleanup.js';

// Specs never touch a server that they did not start, and neither do their child processes.
delete process.env.REDIS_URL;
delete process.env.CRAFTWORK_NAMESPACE;

export const mochaHooks = {
  beforeEach: openScope,

  async afterEach() {
    sinon.restore();
    // This fails the one test. A hook that throws would skip all the others.
    await closeScope().catch((error) => this.test.error(error));
  },

  afterAll: closeScope,
};
