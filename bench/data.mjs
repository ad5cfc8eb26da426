import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const FOLDER = fileURLToPath(new URL('../node_modules/.cache/bench/', import.meta.url));
const MB = 1e6;

function randomFrom(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** A seeded file of about this size, made once. */
function generated(name, megabytes, makeLine, header = '') {
  const path = `${FOLDER}${name}-${megabytes}`;
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  const random = randomFrom(1);
  const fd = openSync(`${path}.part`, 'w');
  for (let size = writeSync(fd, header); size < megabytes * MB; )
    size += writeSync(fd, Array.from({ length: 2000 }, () => makeLine(random)).join(''));
  closeSync(fd);
  renameSync(`${path}.part`, path);
  return path;
}

/** 50,000 visitors, of whom a few make most of the requests. */
function visit(random) {
  const visitor = Math.floor(random() ** 4 * 50_000);
  const ip = `10.${visitor >> 16}.${(visitor >> 8) & 255}.${visitor & 255}`;
  return {
    ip,
    path: `/articles/${Math.floor(random() * 1e5)}`,
    status: random() < 0.05 ? 404 : 200,
    size: Math.floor(random() * 5e4),
  };
}

export const accessLog = (megabytes) =>
  generated('access', megabytes, (random) => {
    const { ip, path, status, size } = visit(random);
    return `${ip} - - [01/Jan/2026:12:00:00 +0000] "GET ${path} HTTP/1.1" ${status} ${size} "-" "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Firefox/140.0"\n`;
  });

export const jsonLines = (megabytes) => generated('json', megabytes, (random) => `${JSON.stringify(visit(random))}\n`);

const NOTES = ['', 'first visit', '"from Zürich, by a link"', '"said ""hello""\nand left"'];

/** Half of the rows have a quoted field, and a quarter text that is not ASCII. */
export const visitTable = (megabytes) =>
  generated(
    'csv',
    megabytes,
    (random) => `${Object.values(visit(random))},${NOTES[Math.floor(random() * NOTES.length)]}\n`,
    'ip,path,status,size,note\n',
  );

export const oneLine = (megabytes) => generated('line', megabytes, () => 'x'.repeat(100));

/** 20,000 small files in 400 folders. */
export function fileTree() {
  const path = `${FOLDER}tree`;
  const random = randomFrom(1);
  for (let n = 0; n < 20_000 && !existsSync(`${path}/19/19/49`); n++) {
    const folder = `${path}/${Math.floor(n / 1000)}/${Math.floor(n / 50) % 20}`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/${n % 50}`, 'x'.repeat(random() ** 3 * 16_000));
  }
  return path;
}
