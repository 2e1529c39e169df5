import type { VNode } from 'preact';
import { useCell } from '../core/cell.js';
import { amendQuery, route } from '../core/route.js';

/** One of `choices`, from the page's query. The first is the default. */
export function useChoice<Value extends string>(
  name: string,
  label: string,
  choices: Record<Value, string>,
): [Value, VNode] {
  const values = Object.keys(choices) as [Value, ...Value[]];
  const given = useCell(route).query[name];
  const chosen = values.find((value) => value === given) ?? values[0];
  const control = (
    <div class="choice" role="group" aria-label={label}>
      {values.map((value) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === chosen}
          onClick={() => amendQuery({ [name]: value, page: undefined })}
        >
          {choices[value]}
        </button>
      ))}
    </div>
  );
  return [chosen, control];
}
