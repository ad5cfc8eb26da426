import { ReflectionKind as Kind } from 'typedoc';

const INTRODUCTION = `# Reference

This page has one line for each public name and method. Your editor shows the types and the whole comment, often with an
example. \`pnpm task reference\` generates the page from those comments.`;

const LIST = new Intl.ListFormat('en-GB');

const code = (text) => `\`${text}\``;
const optionalName = ({ name, flags }) => name + (flags.isOptional ? '?' : '');
const anchorOf = (heading) => heading.replace(/\W/g, '').toLowerCase();
// The default order of strings depends on the machine's locale.
const byName = (a, b) => a.name.localeCompare(b.name, 'en');

/** The first sentence of a comment. A full stop within backticks ends none. */
function summaryOf(comment) {
  const parts = (comment?.summary ?? []).map(({ kind, text }) => (kind === 'inline-tag' ? code(text) : text));
  return /^(?:(`+).*?\1|.)*?(?:\.(?= )|$)/.exec(parts.join('').replace(/\s+/g, ' ').trim())[0];
}

function parameterOf({ name, flags, type, defaultValue }) {
  // A rest parameter with a tuple type lets a setting tell no argument from `undefined`. Its caller sees the tuple's members.
  if (flags.isRest && type.type === 'tuple')
    return type.elements.map((element) => `${element.name}${element.isOptional ? '?' : ''}`).join(', ');
  const shown = name === '__namedParameters' ? 'options' : name;
  return `${flags.isRest ? '...' : ''}${shown}${flags.isOptional || defaultValue ? '?' : ''}`;
}

/** One row for each overload with other parameters, and one for anything that is not a function. */
function rowsOf(item) {
  if (!item.signatures) {
    const { comment, type } = item.getSignature ?? item;
    return [[optionalName(item), type.toString(), summaryOf(comment)]];
  }
  const name = item.kindOf(Kind.Constructor) ? `new ${item.parent.name}` : item.name.replace('[', '[Symbol.');
  const rows = item.signatures.map(({ parameters = [], type, comment }) => [
    `${name}(${parameters.map(parameterOf).join(', ')})`,
    type.toString(),
    summaryOf(comment ?? item.comment),
  ]);
  return rows.filter(([call], index) => rows.findIndex(([other]) => other === call) === index);
}

function table(header, rows) {
  const line = (cells) => `|${cells.map((cell) => (cell ? ` ${cell.replaceAll('|', '\\|')} ` : ' ')).join('|')}|`;
  return [header, header.map(() => '---'), ...rows].map(line).join('\n');
}

const tableOfValues = (items) =>
  table(
    ['name', 'gives', 'summary'],
    items
      .flatMap(rowsOf)
      .map(([name, type, summary]) => [code(name), code(type.replaceAll('<ArrayBufferLike>', '')), summary]),
  );

/** The class whose source has the member. TypeDoc's own `inheritedFrom` stops at a class that is not exported. */
const declarerOf = (member) => member.project.getSymbolIdFromReflection(member)?.qualifiedName.split('.')[0];

/** What a class inherits from another public class is listed there. What it inherits from a hidden class is listed here. */
function sectionOfClass(item, publicNames) {
  const isListedElsewhere = (member) => member.inheritedFrom && publicNames.has(declarerOf(member));
  const isInternal = (member) =>
    member.flags.isProtected ||
    member.name === 'name' ||
    (member.kindOf(Kind.Constructor) && (member.inheritedFrom || !member.signatures[0].comment));
  const members = item.children.filter((member) => !isInternal(member));
  const own = members.filter((member) => !isListedElsewhere(member)).sort(byName);
  const bases = [...new Set(members.filter(isListedElsewhere).map(declarerOf))].sort();
  const inherits = bases.length ? ` It also has the members of ${LIST.format(bases.map(code))}.` : '';
  return [`### ${code(item.name)}`, summaryOf(item.comment) + inherits, ...(own.length ? [tableOfValues(own)] : [])];
}

function sectionOfEntry(entry, publicNames) {
  const items = entry.children.map((item) => (item.kindOf(Kind.Reference) ? item.getTargetReflection() : item));
  items.sort(byName);
  const values = items.filter((item) => item.kindOf([Kind.Function, Kind.Variable]));
  const classes = items.filter(
    (item) => item.kindOf(Kind.Class) || item.children?.some((member) => member.kindOf(Kind.Method)),
  );
  const types = items.filter((item) => !values.includes(item) && !classes.includes(item));
  const fieldsOf = (type) =>
    (type.children ?? [])
      .filter(({ name }) => !name.startsWith('['))
      .map((field) => code(optionalName(field)))
      .join(', ');
  return [
    `## ${code(entry.name)}`,
    tableOfValues(values),
    ...classes.flatMap((item) => sectionOfClass(item, publicNames)),
    `### Types of ${code(entry.name)}`,
    table(
      ['name', 'summary', 'fields'],
      types.map((type) => [code(type.name), summaryOf(type.comment), fieldsOf(type)]),
    ),
  ];
}

/** The text of docs/reference.md, from TypeDoc's module for each entry. */
export function referencePage(entries) {
  const publicNames = new Set(entries.flatMap(({ children }) => children.map(({ name }) => name)));
  const contents = entries.map(({ name }) => `- [${code(name)}](#${anchorOf(name)})`).join('\n');
  return `${[INTRODUCTION, contents, ...entries.flatMap((entry) => sectionOfEntry(entry, publicNames))].join('\n\n')}\n`;
}
