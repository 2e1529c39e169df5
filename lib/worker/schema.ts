import { CraftworkError, invalid } from '../model/errors.js';
import { kindOf } from '../model/json.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** The part of the Standard Schema interface that is used here. zod and valibot both have it. */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
  };
}

/** No retry can mend it, since a job's args never change. */
export class SchemaMismatch extends CraftworkError {
  constructor(issues: readonly Issue[]) {
    const reasons = issues.map(({ message, path = [] }) => {
      const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
      return `${['args', ...keys].join('.')}: ${message}`;
    });
    super('SCHEMA_MISMATCH', `Invalid args. ${reasons.join('; ')}`);
  }
}

export function schema(value: unknown, label: string): Schema {
  const standard = (Object(value) as Partial<Schema>)['~standard'];
  if (typeof standard?.validate === 'function') return value as Schema;
  throw invalid(
    `${label} must be a Standard Schema, such as zod's or valibot's, not ${kindOf(value)}.`,
  );
}

/** Resolves to the args as the schema gives them back, with its defaults and conversions. */
export async function parseArgs(given: Schema, args: unknown): Promise<unknown> {
  const verdict = await given['~standard'].validate(args);
  if (verdict.issues) throw new SchemaMismatch(verdict.issues);
  return verdict.value;
}
