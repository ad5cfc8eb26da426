import { homedir } from 'node:os';
import { PipewrightError } from '@pipewright/core';
import { wordsOf } from '@pipewright/core/sh';
import type { Part, Variable, Word } from '../tree/tree.ts';
import { textsAt } from '../tree/values.ts';
import { complain, Exit, type Frame, mistake } from './frame.ts';
import { type Piece, TextPattern, textOf } from './patterns.ts';
import { fileFrom, outputOf } from './substitutions.ts';

/** A word where bash neither splits it nor matches it against files. */
export async function expandToText(word: Word, frame: Frame): Promise<string> {
  return textOf(await expand(word, frame));
}

/** Works out each part of a word, from left to right. */
export async function expand(word: Word, frame: Frame): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (const part of word) {
    if (part.kind === 'text') pieces.push({ text: part.text, kind: part.isQuoted ? 'quoted' : 'literal' });
    else for (const piece of await expandPart(part, frame)) pieces.push(piece);
  }
  return pieces;
}

async function expandPart(part: Exclude<Part, { kind: 'text' }>, frame: Frame): Promise<Piece[]> {
  switch (part.kind) {
    case 'value':
      return [{ text: (await expandValue(part.index, frame))[0]!, kind: 'value' }];
    case 'home':
      return [{ text: frame.shell.read('HOME') ?? homedir(), kind: 'quoted' }];
    case 'output':
      return [{ text: await outputOf(part.body, frame), kind: part.isQuoted ? 'quoted' : 'expanded' }];
    case 'file':
      return [{ text: await fileFrom(part.body, frame), kind: 'quoted' }];
    case 'variable': {
      const result = await expandVariable(part, frame);
      if (typeof result === 'string') return [{ text: result, kind: part.isQuoted ? 'quoted' : 'expanded' }];
      if (part.isQuoted) return [{ text: '', kind: 'quoted' }, ...result.map((piece) => recast(piece, 'quoted'))];
      return result.map((piece) => recast(piece, 'expanded'));
    }
  }
}

function recast(piece: Piece, kind: Piece['kind']): Piece {
  return piece.kind === 'literal' || piece.kind === 'expanded' ? { text: piece.text, kind } : piece;
}

/** A late value that fails ends the shell, as `${X:?}` does. */
export async function expandValue(index: number, frame: Frame): Promise<string[]> {
  const words: string[] = [];
  try {
    for (const text of textsAt(frame.run.given, index)) {
      if (typeof text === 'string') words.push(text);
      else for (const word of await wordsOf(text, frame.shell.place(frame.scope))) words.push(word);
    }
  } catch (thrown) {
    throw thrown instanceof PipewrightError ? new Exit(await complain(thrown, frame)) : thrown;
  }
  return words;
}

/** Gives pieces where the result is the operand, which has quotes of its own. */
async function expandVariable({ name, operator, operand }: Variable, frame: Frame): Promise<string | Piece[]> {
  const { shell } = frame;
  const value = shell.read(name);
  const isMissing = value === undefined || (value === '' && operator?.startsWith(':'));
  const fail = async (problem: string): Promise<never> => {
    throw new Exit(await complain(mistake(problem, frame), frame));
  };
  switch (operator) {
    case '-':
    case ':-':
      return isMissing ? expand(operand, frame) : value!;
    case '+':
    case ':+':
      return isMissing ? '' : expand(operand, frame);
    case '?':
    case ':?': {
      if (!isMissing) return value!;
      const message = await expandToText(operand, frame);
      return fail(message ? `${name}: ${message}` : `The variable ${name} is ${value === '' ? 'empty' : 'not set'}`);
    }
  }
  if (value === undefined && shell.options.nounset)
    await fail(`The variable ${name} is not set. If it may be unset, write \\\${${name}:-}`);
  if (operator === 'length') return String([...(value ?? '')].length);
  return operator && value ? new TextPattern(await expand(operand, frame)).strip(value, operator) : (value ?? '');
}
