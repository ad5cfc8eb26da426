const LEADING_NUMBER = /^[ \t]*(-?)0*(\d*)(?:\.(\d*[1-9]))?/;
const COMPLEMENTS = '9876543210';

/** Text whose byte order is the order of `sort -n`, exact for any number of digits. */
export function numberKey(line: string): string {
  const [, sign, whole = '', fraction = ''] = LEADING_NUMBER.exec(line)!;
  const size = String(whole.length);
  const digits = size.length + size + whole + fraction;
  if (!sign || (whole === '' && fraction === '')) return `p${digits}`;
  // Among negative numbers the longer comes first, so the end must sort after every digit.
  return `n${digits.replace(/\d/g, (digit) => COMPLEMENTS[Number(digit)]!)}~`;
}
