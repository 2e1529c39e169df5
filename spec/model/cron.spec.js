import { expect } from 'chai';
import fc from 'fast-check';
import { parseCron } from '#lib/model/cron.js';
import { expectRefusal, GOCRAFT, times } from '../support/facts.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

function ticks(spec, after, count) {
  const cron = parseCron(spec, 'Test');
  let at = Date.parse(after);
  return times(count, () => new Date((at = cron.next(at))).toISOString().replace('.000', ''));
}

const days = (spec, count) => ticks(spec, '2027-01-15T10:00Z', count).map((it) => it.slice(5, 10));

describe('cron specs', () => {
  for (const { spec, after, go, ours = go } of GOCRAFT.cron) {
    if (ours === 'error') {
      it(`refuses "${spec}", which never fires`, () =>
        expectRefusal(() => parseCron(spec, 'Test'), 'is not valid'));
    } else {
      it(`ticks ${ours === go ? 'as' : 'unlike'} gocraft/work for "${spec}"`, () => {
        expect(ticks(spec, after, ours.length)).to.eql(ours);
      });
    }
  }

  it('takes */1, or a list with * or ?, for a wildcard among the day fields', () => {
    for (const any of ['*/1', '?/1', '5,*', '5,?']) {
      expect(days(`0 0 ${any} * MON`, 2), any).to.eql(['01-18', '01-25']);
      expect(days(`0 0 20 * ${any}`, 2), any).to.eql(['01-20', '02-20']);
    }
  });

  it('ends a stepped week on Saturday', () => {
    expect(days('0 0 * * MON/2', 4)).to.eql(['01-18', '01-20', '01-22', '01-25']);
    expect(days('0 0 * * 1/2', 4)).to.eql(['01-18', '01-20', '01-22', '01-25']);
  });

  it('takes 7 for Sunday, L for the last day, and # for the nth weekday', () => {
    expect(days('0 0 * * 0,6-7', 3)).to.eql(['01-16', '01-17', '01-23']);
    expect(days('0 0 1,L * *', 3)).to.eql(['01-31', '02-01', '02-28']);
    expect(days('0 0 * * 5L', 2)).to.eql(['01-29', '02-26']);
    expect(days('0 0 * * MON#2', 2)).to.eql(['02-08', '03-08']);
  });

  it('gives H the same value in every pool', () => {
    const [first, second] = times(2, () => ticks('H H H * * *', '2027-01-15T10:00Z', 2));
    expect(first).to.eql(second);
  });

  for (const [spec, cause] of [
    ['* * * *', 'needs 5 or 6 fields, and has 4'],
    ['* * * * * * *', 'has 7'],
    ['constructor', 'has 1'],
    ['61 * * * *', '0-59'],
    ['*/0 * * * *', 'every 0'],
    ['5-1 * * * *', '5-1'],
    ['1,,2 * * * *', 'list'],
    ['0 0 * * FUN', 'fun'],
    ['0 0 31 2,4 *', 'day of month'],
    ['@fortnightly', '@weekly'],
    ['@every', 'not a duration'],
    ['@every 0s', '1s or more'],
    ['@every 1500ms', 'whole seconds'],
    ['CRON_TZ=Mars/Olympus @daily', '"Mars/Olympus" is unknown'],
  ]) {
    it(`refuses "${spec}", and says why`, () =>
      expectRefusal(() => parseCron(spec, 'Test'), cause));
  }

  it('finds the first matching time, for any fields', () => {
    const field = (least, most) => {
      const value = fc.integer({ min: least, max: most });
      const range = fc.tuple(value, value, fc.integer({ min: 1, max: 9 })).map(([a, b, step]) => {
        const [from, to] = [Math.min(a, b), Math.max(a, b)];
        const has = (n) => n >= from && n <= to && (n - from) % step === 0;
        return { text: `${from}-${to}/${step}`, has };
      });
      const single = value.map((only) => ({ text: `${only}`, has: (n) => n === only }));
      const list = fc.array(fc.oneof(range, single), { minLength: 1, maxLength: 3 });
      return fc.oneof(
        fc.constant({ text: '*', has: () => true }),
        list.map((parts) => ({
          text: parts.map(({ text }) => text).join(),
          has: (n) => parts.some(({ has }) => has(n)),
        })),
      );
    };
    const fields = fc.tuple(field(0, 59), field(0, 23), field(1, 28), field(1, 12), field(0, 6));
    const start = fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2040, 0) });

    const property = fc.property(fields, start, ([minute, hour, day, month, weekday], after) => {
      const isDay = (date) => {
        const matches = [day.has(date.getUTCDate()), weekday.has(date.getUTCDay())];
        const either = day.text !== '*' && weekday.text !== '*';
        return month.has(date.getUTCMonth() + 1) && matches[either ? 'some' : 'every'](Boolean);
      };
      const date = new Date(after - (after % MINUTE) + MINUTE);
      while (!(isDay(date) && hour.has(date.getUTCHours()) && minute.has(date.getUTCMinutes()))) {
        if (isDay(date)) date.setTime(date.getTime() + MINUTE);
        else date.setUTCHours(24, 0);
      }
      const spec = [minute, hour, day, month, weekday].map(({ text }) => text).join(' ');
      expect(parseCron(spec, 'Test').next(after), spec).to.equal(date.getTime());
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  describe('when the clocks change', () => {
    const CHANGES = [
      ['America/New_York', '2027-03-14T07:00Z'],
      ['America/New_York', '2027-11-07T06:00Z'],
      ['Europe/Berlin', '2027-03-28T01:00Z'],
      ['Europe/Berlin', '2027-10-31T01:00Z'],
      // At midnight.
      ['America/Santiago', '2024-09-08T04:00Z'],
      ['America/Santiago', '2024-04-07T03:00Z'],
      // By half an hour.
      ['Australia/Lord_Howe', '2024-10-05T15:30Z'],
      ['Australia/Lord_Howe', '2024-04-06T15:00Z'],
    ];
    const change = fc.constantFrom(...CHANGES).map(([zone, at]) => ({ zone, at: Date.parse(at) }));
    const smallHour = fc.constantFrom(23, 0, 1, 2, 3);

    function ticksAround(cron, at) {
      const found = [cron.next(at - 1.5 * DAY)];
      while (found.at(-1) < at + 1.5 * DAY) found.push(cron.next(found.at(-1)));
      return found;
    }

    it('runs a skipped time for a pool that starts looking just before it', () => {
      expect(ticks('TZ=America/New_York 30 2 * * *', '2027-03-14T07:25Z', 1)).to.eql([
        '2027-03-14T07:30:00Z',
      ]);
    });

    it('does not run a repeated time again for a pool that starts looking just before that', () => {
      expect(ticks('TZ=America/New_York 30 1 * * *', '2027-11-07T06:25Z', 1)).to.eql([
        '2027-11-08T06:30:00Z',
      ]);
    });

    it('follows the new clock for a tick that is months away', () => {
      expect(ticks('TZ=Europe/Berlin 0 9 1 1,7 *', '2027-01-15T10:00Z', 2)).to.eql([
        '2027-07-01T07:00:00Z',
        '2028-01-01T08:00:00Z',
      ]);
    });

    it('runs a daily job once a day, at its time on all days but one at most', () => {
      const property = fc.property(change, smallHour, fc.nat(59), ({ zone, at }, hour, minute) => {
        const found = ticksAround(parseCron(`TZ=${zone} ${minute} ${hour} * * *`, 'Test'), at);
        found.slice(1).forEach((tick, i) => expect(tick - found[i]).to.be.closeTo(DAY, HOUR));

        const clock = new Intl.DateTimeFormat('en-GB', { timeZone: zone, timeStyle: 'short' });
        const wanted = [hour, minute].map((n) => `${n}`.padStart(2, '0')).join(':');
        expect(found.filter((tick) => clock.format(tick) !== wanted).length).to.be.at.most(1);
      });
      fc.assert(property, { seed: 2, numRuns: 60 });
    });

    it('keeps the pace of a job for every hour', () => {
      for (const [zone, at] of CHANGES) {
        const found = ticksAround(parseCron(`TZ=${zone} */30 * * * *`, 'Test'), Date.parse(at));
        const gaps = new Set(found.slice(1).map((tick, index) => tick - found[index]));
        expect([...gaps], zone).to.eql([30 * MINUTE]);
      }
    });

    it('finds the same ticks wherever the search starts', () => {
      const listOf = (value) => fc.array(value, { minLength: 1, maxLength: 3 });
      const starts = fc.array(fc.integer({ min: -2 * HOUR, max: 2 * HOUR }), { minLength: 8 });
      const inputs = [change, listOf(fc.nat(59)), listOf(smallHour), starts];
      const property = fc.property(...inputs, ({ zone, at }, minutes, hours, offsets) => {
        const cron = parseCron(`TZ=${zone} ${minutes} ${hours} * * *`, 'Test');
        const found = ticksAround(cron, at);
        for (const offset of offsets) {
          expect(cron.next(at + offset)).to.equal(found.find((tick) => tick > at + offset));
        }
      });
      fc.assert(property, { seed: 3, numRuns: 40 });
    });
  });
});
