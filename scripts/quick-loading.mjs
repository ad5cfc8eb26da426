// Rewrites the ES modules of the build so that they load sooner. Node takes about 2 ms for each file, and 1 ms for
// each 20 kB.
import { transformSync } from 'esbuild';

/** Every program loads these. */
const HOT = ['index.js', 'host.js', 'engine.js'];
const INTERNALS = 'Symbol.for("pipewright.internals")';
const FACADE =
  /^(?:import "[^"]+";\n)*import \{[^}]*\} from "\.\/([\w-]+\.js)";\n(?:import "[^"]+";\n)*export \{[^}]*\};\s*$/;

export const quickLoading = {
  name: 'quick-loading',
  generateBundle(_options, bundle) {
    const chunks = Object.values(bundle).filter(({ type }) => type === 'chunk');
    for (const facade of chunks.filter(
      ({ isEntry, code }) => !isEntry && FACADE.test(code) && !code.includes(' as '),
    )) {
      const [, target] = FACADE.exec(facade.code);
      for (const chunk of chunks)
        chunk.code = chunk.code.replaceAll(`import("./${facade.fileName}")`, `import("./${target}")`);
      delete bundle[facade.fileName];
    }
    // The entry only imports it. With the engine named there, Node reads all the files side by side.
    bundle['cli.js'].code = `#!/usr/bin/env node\nimport "./engine.js";\n${bundle['command.js'].code}`;
    delete bundle['command.js'];
    for (const chunk of chunks) chunk.code = chunk.code.replace(' from "./command.js";', ' from "./cli.js";');
    moveIntoIndex(bundle['builders.js'], bundle['index.js'], chunks);
    delete bundle['builders.js'];
    for (const chunk of chunks)
      chunk.code = withPlainBuiltins(chunk.code).replaceAll(' from "pipewright";', ' from "./index.js";');
    for (const name of HOT) bundle[name].code = compact(bundle[name].code);
  },
};

/** The entry may export only public names, so the other files get what they need of it from a hidden property. */
function moveIntoIndex(builders, index, chunks) {
  const imports = /^import \{(.*)\} from "\.\/builders\.js";$/m;
  const [exports, list] = /^export \{(.*)\};\s*$/m.exec(builders.code);
  const internals = list.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1');
  const hidden = `Object.defineProperty(Builder, ${INTERNALS}, { value: {${internals}} });`;
  index.code = builders.code.replace(exports, () => hidden) + index.code.replace(imports, '');
  for (const chunk of chunks) {
    chunk.code = chunk.code
      .replace('import "./builders.js";', '')
      .replace(
        imports,
        (_, names) =>
          `import { Builder as $Builder } from "./index.js";\nconst {${asFields(names)}} = $Builder[${INTERNALS}];`,
      );
  }
}

/** Importing a built-in as an ES module evaluates all its lazy getters, and so loads much that we never use. */
function withPlainBuiltins(code) {
  return code.replace(
    /^import \{(.*)\} from ("node:.*");$/gm,
    (_, names, module) => `const {${asFields(names)}} = process.getBuiltinModule(${module});`,
  );
}

function asFields(imported) {
  return imported.replaceAll(' as ', ': ');
}

/** As a script, whose top-level names esbuild leaves alone: stack traces and `constructor.name` show them. */
function compact(code) {
  const statement = /^(?:import|export) .*;$/gm;
  const body = code.replace(statement, '').replaceAll('import.meta', '$importMeta');
  const options = { minifyWhitespace: true, minifyIdentifiers: true, minifySyntax: true, lineLimit: 120 };
  const compacted = transformSync(body, options).code.replaceAll('$importMeta', 'import.meta');
  return [...code.match(statement), compacted].join('\n');
}
