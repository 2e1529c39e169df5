import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript-eslint';

const LIB = join(import.meta.dirname, 'lib');

// The folders and top-level files of lib/. Each may import from its own layer and those below.
const LAYERS = [
  ['cli', 'web', 'testing', 'telemetry'],
  ['index'],
  ['enqueuer', 'worker-pool', 'client'],
  [
    'requeuer',
    'reaper',
    'periodic',
    'heartbeat',
    'retention',
    'loop',
    'producer',
    'pool',
    'worker',
    'workflow',
  ],
  ['store', 'lua'],
  ['model', 'generated'],
];

// These are built on Client and Enqueuer, and do not reach past them.
const FRONT_ENDS = ['cli', 'web'];
const BEHIND_THE_CLASSES = [...LAYERS[3], ...LAYERS[4]];

const partOf = (file) => relative(LIB, file).split(sep)[0].replace(/\..*/, '');
const layerOf = (part) => LAYERS.findIndex((parts) => parts.includes(part));

function objection(file, specifier) {
  const from = partOf(file);
  if (/^ioredis($|\/)/.test(specifier) && from !== 'store') return 'Only lib/store speaks Redis.';
  if (!specifier.startsWith('.')) return undefined;

  const to = partOf(join(dirname(file), specifier));
  const unknown = [from, to].find((part) => layerOf(part) === -1);
  if (unknown !== undefined) return `Give lib/${unknown} a layer in eslint.config.js.`;
  if (layerOf(to) < layerOf(from))
    return `lib/${from} may not import lib/${to}, which is above it.`;
  if (FRONT_ENDS.includes(from) && BEHIND_THE_CLASSES.includes(to)) {
    return `lib/${from} is built on Client and Enqueuer, and may not import lib/${to}.`;
  }
  return undefined;
}

const importDirection = {
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType'({
      source,
    }) {
      const message =
        typeof source?.value === 'string' && objection(context.filename, source.value);
      if (message) context.report({ node: source, message });
    },
  }),
};

export default defineConfig(
  globalIgnores(['dist', 'lib/generated', '.cache']),
  {
    extends: [js.configs.recommended],
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: ['error', 'smart'], 'prefer-const': 'error' },
  },
  { files: ['spec/**'], languageOptions: { globals: globals.mocha } },
  { files: ['**/*.{ts,mts,cts}'], ignores: ['lib/**'], extends: [ts.configs.recommended] },
  {
    files: ['lib/**/*.{ts,tsx}'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname },
    },
    plugins: { craftwork: { rules: { 'import-direction': importDirection } } },
    rules: {
      'craftwork/import-direction': 'error',
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
);
