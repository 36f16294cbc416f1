import type { Declared } from '../../formats/types.js';
import type { ColumnType } from '../../table/table.js';
import type { DeltaType } from './data-file.js';

export function declaredOf(type: DeltaType): Declared & { readonly type: ColumnType } {
  if (typeof type !== 'string') {
    const item = 'element' in type ? type.element : 'value' in type ? type.value : undefined;
    return { type: 'string', isJson: true, items: item === undefined ? undefined : declaredOf(item).type };
  }
  const scale = /^decimal\(\d+, ?(\d+)\)$/.exec(type)?.[1];
  if (scale) return { type: 'number', scale: Number(scale) };
  if (type === 'boolean' || type === 'date') return { type };
  if (type.startsWith('timestamp')) return { type: 'timestamp' };
  return { type: /^(?:byte|short|integer|long|float|double|interval .*)$/.test(type) ? 'number' : 'string' };
}
