/** " Did you mean …?", if a known name is close to the given one. */
export function suggest(given: string, known: readonly string[]): string {
  const wanted = given.toLowerCase().slice(0, 100);
  const scored = known.map((name) => {
    const candidate = name.toLowerCase();
    const isPart = wanted.length >= 3 && (candidate.startsWith(wanted) || wanted.startsWith(candidate));
    return { name, distance: Math.min(editDistance(wanted, candidate), isPart ? 1.5 : Number.POSITIVE_INFINITY) };
  });
  const [best] = scored.sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(1.5, wanted.length / 3) ? ` Did you mean ${best.name}?` : '';
}

/** Insertions, deletions, replacements and swaps of neighbours each count 1. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = isSwap ? rows[i - 2]![j - 2]! + 1 : above[j - 1]! + Number(a[i - 1] !== b[j - 1]);
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, replaced));
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}
