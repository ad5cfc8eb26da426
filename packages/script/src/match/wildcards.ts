import { type CharTest, charFrom, type Matcher, STAR } from './syntax.ts';

/** What stands between two stars. It always matches the same number of characters. */
type Segment = (string | CharTest)[];

/** Matches patterns without groups. Each segment takes its first place, which leaves the most room for the rest. */
export class Wildcards implements Matcher {
  readonly #segments: Segment[] = [[]];

  constructor(items: readonly (string | CharTest | typeof STAR)[]) {
    for (const item of items) {
      if (item === STAR) this.#segments.push([]);
      else this.#segments.at(-1)!.push(item);
    }
  }

  matches(text: string): boolean {
    const segments = this.#segments;
    if (segments.length === 1) return step(segments[0]!, text, 0, 1) === text.length;
    const at = this.#beforeLast(text, 0, 1);
    return at >= 0 && step(segments.at(-1)!, text, text.length, -1) >= at;
  }

  reach(text: string, start: number, direction: 1 | -1, isLongest: boolean): number {
    const at = this.#beforeLast(text, start, direction);
    if (at < 0 || this.#segments.length === 1) return at;
    const last = this.#segments.at(direction > 0 ? -1 : 0)!;
    if (!isLongest) return firstPlace(last, text, at, direction);
    const back = direction > 0 ? -1 : 1;
    for (let end = direction > 0 ? text.length : 0; (end - at) * direction >= 0; ) {
      const other = step(last, text, end, back);
      if (other >= 0) return (other - at) * direction >= 0 ? end : -1;
      end += back * (charFrom(text, end, back).length || 1);
    }
    return -1;
  }

  find(text: string, from: number): [number, number] | undefined {
    const first = this.#segments[0]!;
    const after = firstPlace(first, text, from, 1);
    if (after < 0) return undefined;
    // If the rest does not fit after the first place, it fits after no later one.
    const start = step(first, text, after, -1);
    const end = this.reach(text, start, 1, true);
    return end < 0 ? undefined : [start, end];
  }

  /** Places the first segment and those in the middle. */
  #beforeLast(text: string, start: number, direction: 1 | -1): number {
    const segments = this.#segments;
    let at = step(segments.at(direction > 0 ? 0 : -1)!, text, start, direction);
    for (let count = 1; at >= 0 && count < segments.length - 1; count++)
      at = firstPlace(segments.at(direction > 0 ? count : -1 - count)!, text, at, direction);
    return at;
  }
}

/** Where the segment ends if it stands right at `start`, or -1. */
function step(segment: Segment, text: string, start: number, direction: 1 | -1): number {
  let at = start;
  for (let count = 0; count < segment.length; count++) {
    const item = segment[direction > 0 ? count : segment.length - 1 - count]!;
    const found = typeof item === 'string' ? item : charFrom(text, at, direction);
    if (
      typeof item !== 'string'
        ? !found || !item(found)
        : direction > 0
          ? !text.startsWith(item, at)
          : !text.endsWith(item, at)
    )
      return -1;
    at += direction * found.length;
  }
  return at;
}

/** Where the segment ends at its nearest place from `start`, or -1. */
function firstPlace(segment: Segment, text: string, start: number, direction: 1 | -1): number {
  const lead = segment[0];
  for (let at = start; at >= 0 && at <= text.length; at += direction * (charFrom(text, at, direction).length || 1)) {
    if (direction > 0 && typeof lead === 'string') at = text.indexOf(lead, at);
    const end = at < 0 ? -1 : step(segment, text, at, direction);
    if (end >= 0 || at < 0) return end;
  }
  return -1;
}
