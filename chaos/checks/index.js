import * as control from './control.js';
import * as delivery from './delivery.js';
import * as housekeeping from './housekeeping.js';
import * as limits from './limits.js';
import * as unique from './unique.js';
import * as workflows from './workflows.js';

/**
 * Each takes the history and the aftermath, and yields what it finds wrong. None assumes that
 * anything is quick: times only ever show that one thing came before another.
 */
export const CHECKS = {
  'No acknowledged job, step or callback is lost': delivery.noneLost,
  'No job ran that was refused as not stored or a duplicate': delivery.noneRefusedRan,
  'Every repeat run is explained by a fault': delivery.repeatsExplained,
  'Only silenced pools were reaped': delivery.reapingsExplained,
  'No job started before it was due': delivery.noneEarly,
  'Cron skipped no tick': delivery.everyTick,
  'Limits held among live holders': limits.limitsHeld,
  "Each key's jobs started in order": limits.keysInOrder,
  'Unique keys were held for as long as asked, and no longer': unique.uniqueKeysHeld,
  'Debounced jobs ran late, with the latest args': unique.debounced,
  'No own id was taken twice': unique.idsTakenOnce,
  'Cancels were final, and missed no job': control.cancelsFinal,
  'Jobs resumed from their cursors': control.cursorsKept,
  "Kept records have the holder's result, progress and log": control.resultsKept,
  'Children are tied to their parents': control.childrenTied,
  'No step or callback came early': workflows.nothingOutOfTurn,
  'Workflows counted every member': workflows.countsRight,
  'Each aggregated item is in one job, in order': workflows.itemsOnceInOrder,
  'No job was in two places, and no lock counter was off': housekeeping.invariantsHeld,
  'Nothing crashed, got stuck or reported an error': housekeeping.noTrouble,
  'Nothing is left behind in Redis': housekeeping.nothingLeft,
};
