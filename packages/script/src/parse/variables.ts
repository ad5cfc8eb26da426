import type * as Bash from 'unbash';
import { refusalOfVariable, VARIABLE_NAME } from '../tree/names.ts';
import type { Variable, Word } from '../tree/tree.ts';
import type { Source } from './source.ts';

const IN_JAVASCRIPT = 'Work the value out in JavaScript, and interpolate it';
const OPERATOR = /^(:?[-+?]|##?|%%?)$/;

/** Reads `$X` or `${X…}`. */
export function readVariable(
  part: Bash.SimpleExpansionPart | Bash.ParameterExpansionPart,
  isQuoted: boolean,
  source: Source,
  readOperand: (operand: Bash.Word, isPattern: boolean) => Word,
): Variable {
  const refuse = (problem: string): never => source.refuse(part.pos, problem);
  const name = part.type === 'SimpleExpansion' ? part.text.slice(1) : part.parameter;
  const problem = problemWith(name, part.text);
  if (problem) refuse(problem);
  const variable = { kind: 'variable', name, isQuoted, operand: [] } as const;
  if (part.type === 'SimpleExpansion' || part.text === `\${${name}}`) return variable;
  if (name !== '?' && part.text === `\${#${name}}`) return { ...variable, operator: 'length' };

  const { operation, index, prefix } = part;
  if (index) refuse('arrays are not supported. Interpolate a JavaScript array');
  if (prefix || name === '?' || !operation || !OPERATOR.test(operation.operator) || !('operand' in operation))
    return refuse(`this form of \${…} is not supported, only :-, :+, :?, #, ##, % and %%. ${IN_JAVASCRIPT}`);
  const operand = operation.operand!;
  const isPattern = operation.type === 'Remove';
  // Here bash keeps single quotes as text, and yet pairs them up.
  if (isQuoted && !isPattern && operand.text.replace(/'[^'"}$\\]*'/g, '').includes("'") && !operand.text.includes('$('))
    refuse('a single quote is not supported here. Interpolate the text');
  const operator = operation.operator as Variable['operator'];
  return { ...variable, operator, operand: readOperand(operand, isPattern) };
}

function problemWith(name: string, text: string): string | undefined {
  if (name === '?' || VARIABLE_NAME.test(name)) return refusalOfVariable(name);
  if (text.startsWith('${{')) return "${{ … }} is GitHub's own syntax. Pass the value in a variable, or interpolate it";
  if (/^(\d+|[@*#])$/.test(name)) return `a template has no arguments, so no $${name}. Interpolate from process.argv`;
  return /^[$!-]$/.test(name) ? `$${name} is not supported. ${IN_JAVASCRIPT}` : "this is not a variable's name";
}
