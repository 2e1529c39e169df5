const runJob = require('./run-job.cjs');

runJob(require('craftwork'));
