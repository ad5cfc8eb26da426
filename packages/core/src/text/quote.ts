/** Control characters and line separators. `\p{Cc}` would load Unicode's tables at import. */
const CONTROL = /[^ -~\xa0-\u2027\u202a-\uffff]/g;
const PLAIN = /^[\w@%+=:,./-]+$/;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const KEYWORD = /^(case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|time|until|while)$/;

/** Spells out control characters, so that users' text cannot move the cursor or start a new line in a log. */
export function printable(text: string): string {
  return text.replace(CONTROL, (char) => NAMED[char] ?? Buffer.from(char).toString('hex').replace(/../g, '\\x$&'));
}

/** One word, as bash would read it back. */
export function quote(word: string): string {
  if (PLAIN.test(word)) return word;
  if (word.search(CONTROL) < 0) return `'${word.replaceAll("'", "'\\''")}'`;
  return `$'${printable(word.replace(/['\\]/g, '\\$&'))}'`;
}

/** One word for any POSIX shell. Control characters stay as they are, so it is not for people to read. */
export function quotePosix(word: string): string {
  return PLAIN.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function quoteWords(words: readonly string[]): string {
  return commandLine(words.map(quote));
}

/** Joins words that are quoted already. */
export function commandLine([first = '', ...rest]: readonly string[]): string {
  // In first place these would be read as syntax, not as a program.
  const isSyntax = PLAIN.test(first) && (first.includes('=') || KEYWORD.test(first));
  return [isSyntax ? `'${first}'` : first, ...rest].join(' ');
}
