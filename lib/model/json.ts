import { types } from 'node:util';
import { show } from './describe.js';
import { invalid } from './errors.js';

const DEEPEST = 64;

/** Also true of objects from another realm, as test runners make them. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || isObjectPrototype(prototype);
}

function isObjectPrototype(prototype: unknown): boolean {
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype as object, 'valueOf');
}

export function kindOf(value: unknown): string {
  if (typeof value === 'bigint') return `a BigInt (${value})`;
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null) return show(value);
  if (Array.isArray(value)) return 'an array';
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  if (isPlainObject(value)) return 'an object';
  return `an instance of ${(value.constructor as { name?: string } | undefined)?.name || 'a class'}`;
}

interface Flaw {
  /** Built on the way out, so that sound values pay nothing for it. */
  path: string;
  problem: string;
}

function step(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${show(key)}]`;
}

function unstorable(value: unknown): Flaw {
  return { path: '', problem: `is ${kindOf(value)}, which JSON cannot store` };
}

/** The objects that a value is inside of, from the innermost outwards. */
interface Nest {
  container: object;
  outer: Nest | undefined;
}

function findFlaw(value: unknown, outer?: Nest): Flaw | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : unstorable(value);
  if (!Array.isArray(value) && !isPlainObject(value)) {
    return types.isDate(value) && !Number.isNaN(value.getTime()) ? undefined : unstorable(value);
  }
  let depth = 0;
  for (let nest = outer; nest; nest = nest.outer, depth++) {
    if (nest.container === value) {
      return { path: '', problem: 'is a circular reference, which JSON cannot store' };
    }
  }
  if (depth === DEEPEST) return { path: '', problem: `is nested over ${DEEPEST} deep` };

  const nest = { container: value, outer };
  return Array.isArray(value) ? findInItems(value, nest) : findInFields(value, nest);
}

function findInItems(items: unknown[], nest: Nest): Flaw | undefined {
  for (let index = 0; index < items.length; index++) {
    const flaw = findFlaw(items[index], nest);
    if (flaw) return { ...flaw, path: step(index) + flaw.path };
  }
  return undefined;
}

function findInFields(fields: Record<string, unknown>, nest: Nest): Flaw | undefined {
  for (const key of Object.keys(fields)) {
    const value = fields[key];
    const flaw = value === undefined ? undefined : findFlaw(value, nest);
    if (flaw) return { ...flaw, path: step(key) + flaw.path };
  }
  for (const symbol of Object.getOwnPropertySymbols(fields)) {
    if (Object.prototype.propertyIsEnumerable.call(fields, symbol)) {
      return { path: '', problem: `has the key ${String(symbol)}, which JSON cannot store` };
    }
  }
  return undefined;
}

/**
 * JSON text, or an error with the path of whatever JSON would silently change. Two changes are
 * expected and allowed: a Date becomes its ISO text, and undefined properties drop.
 */
export function strictJson(value: unknown, label: string): string {
  const flaw = findFlaw(value);
  if (flaw) throw invalid(`${label}${flaw.path} ${flaw.problem}.`);
  return JSON.stringify(value);
}

export function boundedJson(value: unknown, mostBytes: number, label: string): string {
  const json = strictJson(value, label);
  const bytes = Buffer.byteLength(json);
  if (bytes <= mostBytes) return json;
  throw invalid(`${label} is ${bytes} bytes as JSON, and the limit is ${mostBytes}.`);
}

/** The stored text of a job's args: an object, or `null` for none. */
export function argsJson(args: unknown, label: string): string {
  if (args === undefined || args === null) return 'null';
  if (!isPlainObject(args)) throw invalid(`${label} must be a plain object, not ${kindOf(args)}.`);
  return strictJson(args, label);
}

function endOfString(json: string, opening: number): number {
  let at = opening + 1;
  while (json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

/** The exact text of one top-level member of a valid JSON object. */
export function rawMember(json: string, wanted: string): string | undefined {
  let depth = 0;
  let key: unknown;
  let valueStart: number | undefined;
  let found: string | undefined;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') {
      const end = endOfString(json, at);
      if (valueStart === undefined) key = JSON.parse(json.slice(at, end + 1));
      at = end;
    } else if (depth === 1 && character === ':') {
      valueStart = at + 1;
    } else if (depth === 1 && (character === ',' || character === '}')) {
      // Of two members with one key the last counts, as it does for JSON.parse.
      if (key === wanted) found = json.slice(valueStart, at).trim();
      valueStart = undefined;
    } else if (character === '{' || character === '[') {
      depth++;
    } else if (character === '}' || character === ']') {
      depth--;
    }
  }
  return found;
}
