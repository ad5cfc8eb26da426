import { DECLARATIONS } from '../tree/names.ts';
import type { Assignment, Command, Redirection, Word } from '../tree/tree.ts';
import { readRedirection, startsRedirection } from './redirections.ts';
import type { Scanner } from './scanner.ts';
import { readAssignment, readDeclaration, readWord, startsWord } from './words.ts';

/** Leaves the scanner right after the command's last word. */
export function readSimple(scanner: Scanner): Command & { kind: 'simple' } {
  const [assignments, words, redirections]: [Assignment[], Word[], Redirection[]] = [[], [], []];
  const start = scanner.at;
  let end = start;
  let declares = false;
  for (; ; scanner.skipBlanks()) {
    if (startsRedirection(scanner)) redirections.push(readRedirection(scanner));
    else if (!startsWord(scanner)) break;
    else if (words.length > 0) words.push(declares ? readDeclaration(scanner) : readWord(scanner, 'argument'));
    else {
      const assignment = readAssignment(scanner);
      if (assignment) assignments.push(assignment);
      else {
        const name = readWord(scanner);
        declares = DECLARATIONS.has(scanner.text.slice(name.start, name.end));
        words.push(name);
      }
    }
    end = scanner.at;
  }
  if (end === start) scanner.unexpected();
  scanner.at = end;
  return { kind: 'simple', assignments, words, redirections };
}

/** Reads the redirections after a compound command. */
export function readRedirections(scanner: Scanner): Redirection[] {
  const redirections: Redirection[] = [];
  let end = scanner.at;
  for (scanner.skipBlanks(); startsRedirection(scanner); scanner.skipBlanks()) {
    redirections.push(readRedirection(scanner));
    end = scanner.at;
  }
  scanner.at = end;
  return redirections;
}
