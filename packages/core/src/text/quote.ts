const CONTROL = /[\p{Cc}\u2028\u2029]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const KEYWORD = /^(case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|time|until|while)$/;

/** Spells out control characters, so that users' text cannot move the cursor or start a new line in a log. */
export function printable(text: string): string {
  return text.replace(CONTROL, (char) => NAMED[char] ?? Buffer.from(char).toString('hex').replace(/../g, '\\x$&'));
}

/** One word, as bash would read it back. */
export function quote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  if (word.search(CONTROL) < 0) return `'${word.replaceAll("'", "'\\''")}'`;
  return `$'${printable(word.replace(/['\\]/g, '\\$&'))}'`;
}

export function quoteWords(words: readonly string[]): string {
  return words
    .map((word, index) => {
      const quoted = quote(word);
      // In first place these would be read as syntax, not as a program.
      return index === 0 && quoted === word && (word.includes('=') || KEYWORD.test(word)) ? `'${word}'` : quoted;
    })
    .join(' ');
}
