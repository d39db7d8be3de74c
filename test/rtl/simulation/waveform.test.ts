import fc from "fast-check";
import { expect, it } from "vitest";
import { ValueTrace } from "../../../rtl/simulation/trace.js";
import { waveformOf } from "../../../rtl/simulation/waveform.js";

it("a waveform has few segments, shows only true values, and hides no value that is wide enough to see", () => {
  const durations = fc.array(fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 200 })), {
    minLength: 1,
    maxLength: 300,
    size: "max",
  });
  const property = fc.property(
    durations,
    fc.nat(99),
    fc.integer({ min: 1, max: 500 }),
    (lengths, percent, columns) => {
      const values = lengths.flatMap((length, value) => new Array(length).fill(value));
      const trace = new ValueTrace(16, 0);
      values.forEach((value, time) => trace.record(time, value));
      const [from, to] = [(values.length * percent) / 100, values.length];
      const segments = waveformOf(trace, { from, to, columns }, "dec");
      expect(segments.length).toBeLessThanOrEqual(columns + 3);
      expect(segments[0].start).toBeLessThanOrEqual(from);
      const isTrue = ({ start, text }, at) =>
        values
          .slice(start, segments[at + 1]?.start)
          .every((value) =>
            text === undefined ? lengths[value] < (2 * (to - from)) / columns + 1e-9 : text === String(value),
          );
      expect(segments.every(isTrue)).toBe(true);
    },
  );
  fc.assert(property);
});
