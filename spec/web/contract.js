// Holds every answer that a spec gets from /api/v1 against the OpenAPI file.
import Ajv from 'ajv/dist/2020.js';
import { openApi } from '#lib/generated/assets.js';

export const OPENAPI = JSON.parse(openApi);

/** The published schemas leave room for new fields. These do not, so none goes undocumented. */
function closed(key, value) {
  const isBase = key === 'Job';
  return value?.properties && !isBase ? { ...value, unevaluatedProperties: false } : value;
}

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
const ajv = new Ajv({ strict: false, formats: { 'date-time': RFC_3339 } });
ajv.addSchema(JSON.parse(openApi, closed), 'api');

function templateOf(method, path) {
  return Object.keys(OPENAPI.paths).find(
    (template) =>
      OPENAPI.paths[template][method] &&
      new RegExp(`^/api/v1${template.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(path),
  );
}

export function checkAgainstContract(method, path, { status, body }) {
  const template = templateOf(method, path);
  if (!template) return;
  const key = status >= 400 ? 'default' : status;
  const response = OPENAPI.paths[template][method].responses[key];
  if (!response) throw new Error(`${method} ${template} has no documented ${status}.`);

  const escaped = encodeURIComponent(template.replaceAll('/', '~1'));
  const pointer = response.$ref ?? `#/paths/${escaped}/${method}/responses/${key}`;
  const validate = ajv.getSchema(`api${pointer}/content/application~1json/schema`);
  if (validate(body)) return;
  throw new Error(`${method} ${path} breaks the OpenAPI file: ${JSON.stringify(validate.errors)}`);
}
