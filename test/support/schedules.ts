import { setBit, zeroMatrix } from "../../circuit/data/bit-matrix.js";
import { Random } from "../../circuit/data/random.js";

// A case is plain data: { tests: [{ name, length, power, pins }], pairs: [[name, name]], powerLimit?, pinLimit? }.

export function seededCase(count: number, seed: number) {
  const random = new Random(seed);
  const density = 0.1 + 0.3 * random.fraction();
  const tests = Array.from({ length: count }, (_, at) => ({
    name: `t${at}`,
    length: 10 + random.below(991),
    power: 5 + random.below(46),
    pins: 4 + random.below(29),
  }));
  const pairs = tests.flatMap((a, at) =>
    tests.slice(0, at).flatMap((b) => (random.fraction() < density ? [[a.name, b.name]] : [])),
  );
  return { tests, pairs, powerLimit: 100, pinLimit: 72 };
}

export function testSetOf({ tests, pairs }) {
  const conflicts = zeroMatrix(tests.length, tests.length);
  const numbers = new Map(tests.map(({ name }, at) => [name, at]));
  for (const [a, b] of pairs) {
    setBit(conflicts, numbers.get(a), numbers.get(b));
    setBit(conflicts, numbers.get(b), numbers.get(a));
  }
  return { tests, conflicts };
}

const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);
const most = (items, field) => Math.max(0, ...items.map((item) => item[field]));

/** All that is wrong with a schedule. It shares nothing with the schedulers. */
export function faultsOfSchedule({ tests, pairs, powerLimit = Infinity, pinLimit = Infinity }, schedule) {
  const faults = [];
  const byName = new Map(tests.map((test) => [test.name, test]));
  const clashes = new Set(pairs.flatMap(([a, b]) => [`${a} ${b}`, `${b} ${a}`]));
  const jobs = schedule.tests.map(({ name, members = [name], start, session }) => {
    const given = members.map((member) => byName.get(member));
    if (members.some((a) => members.some((b) => a !== b && !clashes.has(`${a} ${b}`))))
      faults.push(`block ${name} has tests that do not conflict`);
    const end = start + most(given, "length");
    return { members, start, end, session, power: sum(given, "power"), pins: most(given, "pins") };
  });
  if (String(jobs.flatMap(({ members }) => members).sort()) !== String([...byName.keys()].sort()))
    faults.push("the tests are not there once each");
  const loads = jobs.map((job) => {
    const running = jobs.filter(({ start, end }) => start <= job.start && job.start < end);
    for (const other of running.filter((one) => one !== job)) {
      if (job.members.some((a) => other.members.some((b) => clashes.has(`${a} ${b}`))))
        faults.push(`${job.members} runs with ${other.members}`);
      if (schedule.mode === "sessions" && (other.start !== job.start || other.session !== job.session))
        faults.push(`${job.members} starts within a session`);
    }
    if (!(job.start >= 0)) faults.push(`${job.members} starts at ${job.start}`);
    return { power: sum(running, "power"), pins: sum(running, "pins") };
  });
  if (most(loads, "power") > powerLimit + 1e-9) faults.push("too much power");
  if (most(loads, "pins") > pinLimit) faults.push("too many pins");
  if (Math.abs(schedule.peakPower - most(loads, "power")) > 1e-6) faults.push("wrong peak power");
  if (schedule.totalTime !== most(jobs, "end")) faults.push("wrong total time");
  if (!(schedule.lowerBound <= schedule.totalTime)) faults.push("the bound is above the time");
  return faults;
}

/** The least total time, by trying each start at 0 or at the end of a test that started no later. */
export function optimumOf({ tests, pairs, powerLimit = Infinity, pinLimit = Infinity }, mode) {
  const canRun = (group) =>
    sum(group, "power") <= powerLimit + 1e-9 &&
    sum(group, "pins") <= pinLimit &&
    !pairs.some((pair) => pair.every((name) => group.some((test) => test.name === name)));
  let best = sum(tests, "length");
  const extend = (placed, waiting, now) => {
    const end = most(placed, "end");
    if (waiting.length === 0) best = Math.min(best, end);
    if (end >= best) return;
    const later = mode === "sessions" ? [end] : placed.map((job) => job.end).filter((time) => time > now);
    for (const start of new Set([now, ...later])) {
      for (const test of waiting) {
        if (!canRun([test, ...placed.filter((job) => job.end > start)])) continue;
        const others = waiting.filter((other) => other !== test);
        extend([...placed, { ...test, end: start + test.length }], others, start);
      }
    }
  };
  extend([], tests, 0);
  return best;
}
