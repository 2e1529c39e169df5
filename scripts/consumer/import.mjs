import * as craftwork from 'craftwork';
import runJob from './run-job.cjs';

await runJob(craftwork);
