import { createReadStream } from 'node:fs';

async function eachLine(path, use) {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    for (const line of lines) use(line);
  }
  if (rest) use(rest);
}

export async function topVisitors(path) {
  const counts = new Map();
  await eachLine(path, (line) => {
    const visitor = line.slice(0, line.indexOf(' '));
    counts.set(visitor, (counts.get(visitor) ?? 0) + 1);
  });
  const ranked = [...counts].sort((a, b) => b[1] - a[1]);
  return ranked
    .slice(0, 10)
    .map(([visitor]) => visitor)
    .join(' ');
}

export async function countMatches(path) {
  let count = 0;
  await eachLine(path, (line) => {
    if (line.includes('" 404 ')) count++;
  });
  return count;
}
