import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';

describe('the types', () => {
  it('check names and args against the Jobs map or a schema, and say what can be null', () => {
    const fixtures = ['types.ts', 'control-types.ts'].map((name) =>
      fileURLToPath(new URL(`fixtures/${name}`, import.meta.url)),
    );
    const options = {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
      types: ['node'],
    };
    const host = ts.createCompilerHost(options);
    const program = ts.createProgram(fixtures, options, host);
    const errors = fixtures
      .map((fixture) => program.getSourceFile(fixture))
      .flatMap((file) => [
        ...program.getSyntacticDiagnostics(file),
        ...program.getSemanticDiagnostics(file),
      ]);
    expect(ts.formatDiagnostics(errors, host)).to.equal('');
  }).timeout(60_000);
});
