import { printable } from './quote.ts';

/** Shorter lines of a multi-line secret, such as a lone brace, are too common to hide. */
const SHORTEST_LINE = 4;
/** A shell that has split a secret may complain of one of its words. */
const SHORTEST_WORD = 8;
/** Shorter pieces of base64 are too common to hide as well. */
const SHORTEST_BASE64 = 6;

/** The ways in which a secret is likely to be printed. */
export function formsOf(value: string): string[] {
  // A prefix may come between the lines of a secret.
  const lines = value.split(/\r?\n|\r/).map((line) => line.trim());
  const bytes = Buffer.from(value);
  const escaped = JSON.stringify(value).slice(1, -1);
  return [
    value,
    escaped,
    // As `console.log` shows a string inside an object.
    escaped.replaceAll('\\"', '"'),
    value.replaceAll("'", "'\\''"),
    printable(value),
    printable(value.replace(/['\\]/g, '\\$&')),
    // A shell may have split it into words, which `hideWords` joins with NUL.
    value.trim().split(/\s+/).join('\0'),
    ...value.split(/\s+/).filter((word) => word.length >= SHORTEST_WORD),
    ...lines.filter((line) => line.length >= SHORTEST_LINE),
    ...urlForms(bytes.toString()),
    ...base64Forms(bytes).filter((form) => form.length >= SHORTEST_BASE64),
  ].filter(Boolean);
}

/** Encoders differ in which characters they leave, in what a space becomes, and in the case of their digits. */
function urlForms(value: string): string[] {
  const component = encodeURIComponent(value);
  const strict = component.replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
  const url = Object.assign(new URL('https://host'), { password: value, search: `?${value}` });
  const forms = [
    component,
    strict,
    strict.replaceAll('%2F', '/'),
    encodeURI(value),
    new URLSearchParams({ '': value }).toString().slice(1),
    url.password,
    url.search.slice(1),
  ].flatMap((form) => [form, form.replaceAll('%20', '+')]);
  return forms.flatMap((form) => [form, form.replace(/%../g, (pair) => pair.toLowerCase())]);
}

/** The secret in base64, after 0, 1 or 2 other bytes. Characters that depend on neighbouring bytes are left off. */
function base64Forms(bytes: Buffer): string[] {
  const whole = bytes.toString('base64');
  const within = [0, 1, 2].map((shift) =>
    Buffer.concat([Buffer.alloc(shift), bytes])
      .toString('base64')
      .slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3)),
  );
  // As the base64 and openssl commands wrap it.
  const wrapped = [/.{1,76}/g, /.{1,64}/g].flatMap((line) => within[0]!.match(line) ?? []);
  return [whole, ...within, ...wrapped].flatMap((form) => [form, form.replaceAll('+', '-').replaceAll('/', '_')]);
}
