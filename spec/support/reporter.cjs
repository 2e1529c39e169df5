const { reporters } = require('mocha');

/** Mocha's spec reporter, ending with one line of totals. */
module.exports = class Reporter extends reporters.Spec {
  constructor(runner, options) {
    super(runner, options);
    let passed = 0;
    let lastPassed;
    runner.on('pass', (test) => {
      passed++;
      lastPassed = test.fullTitle();
    });
    // A spec that passes and then breaks an invariant is reported twice, and has failed.
    runner.on('fail', (test) => {
      if (test.fullTitle() === lastPassed) passed--;
      lastPassed = undefined;
    });
    runner.once('end', () => console.log(`${passed} passed, ${this.stats.failures} failed`));
  }
};
