import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';

describe('the types', () => {
  it('check names and args against the Jobs map on both sides, and work without one', () => {
    const fixture = fileURLToPath(new URL('fixtures/types.ts', import.meta.url));
    const options = {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
      types: ['node'],
    };
    const host = ts.createCompilerHost(options);
    const program = ts.createProgram([fixture], options, host);
    const file = program.getSourceFile(fixture);
    const errors = [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
    expect(ts.formatDiagnostics(errors, host)).to.equal('');
  }).timeout(60_000);
});
