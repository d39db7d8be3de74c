// The optimum for tests with free starts, by a branch and bound that shares nothing with the schedulers.

const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);

/** For up to about 15 tests, as `schedule` reads them from JSON. `reachable` is the time of some schedule. */
export function leastTime({ tests, powerLimit, pinLimit }, reachable) {
  // A set of tests is a mask of bits.
  const sets = Array.from({ length: 2 ** tests.length }, (_, set) =>
    [...tests.keys()].filter((test) => (set >> test) & 1),
  );
  const canRun = sets.map(
    (members) =>
      sum(members, (test) => tests[test].power) <= powerLimit &&
      sum(members, (test) => tests[test].pins) <= pinLimit &&
      members.every((a) => members.every((b) => !tests[a].conflicts.includes(tests[b].name))),
  );
  const isClique = (members) =>
    members.every((a) => members.every((b) => a === b || !canRun[(1 << a) | (1 << b)]));
  const cliques = sets.filter(
    (members, set) =>
      isClique(members) && tests.every((_, test) => (set >> test) & 1 || !isClique([...members, test])),
  );
  const ends = tests.map(() => 0);
  let best = reachable + 1;

  /** Starts further tests now, in the order of their numbers, or waits for the next end. `late` could have started before. */
  function extend(waiting, running, now, first, late) {
    if (waiting === 0) best = Math.min(best, Math.max(...sets[running].map((test) => ends[test])));
    for (const test of sets[waiting & ~late]) {
      if (test < first || !canRun[running | (1 << test)] || now + tests[test].length >= best) continue;
      ends[test] = now + tests[test].length;
      extend(waiting ^ (1 << test), running | (1 << test), now, test + 1, late);
    }
    if (waiting === 0 || running === 0) return;
    const next = Math.min(...sets[running].map((test) => ends[test]));
    const left = (test) =>
      (waiting >> test) & 1 ? tests[test].length : (running >> test) & 1 ? ends[test] - next : 0;
    const open = sets[waiting | running];
    const room = best - 1 - next;
    if (sum(open, (test) => left(test) * tests[test].power) > room * powerLimit) return;
    if (sum(open, (test) => left(test) * tests[test].pins) > room * pinLimit) return;
    if (cliques.some((clique) => sum(clique, left) > room)) return;
    const stillRunning = sum(sets[running], (test) => (ends[test] > next ? 1 << test : 0));
    extend(
      waiting,
      stillRunning,
      next,
      0,
      sum(sets[waiting], (test) => (canRun[running | (1 << test)] ? 1 << test : 0)),
    );
  }

  extend(sets.length - 1, 0, 0, 0, 0);
  return best;
}
