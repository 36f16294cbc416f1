import type { SchemaElement, SchemaTree } from 'hyparquet';

/** An INT96 is laid out as twelve plain bytes are, and the libraries copy those unchanged. */
export const INT96_AS_BYTES = { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 } as const;

export const flatten = ({ element, children }: SchemaTree): SchemaElement[] => [element, ...children.flatMap(flatten)];

/** Without the annotations by which the libraries would convert a value. Lists and maps become plain groups. */
export function physicalElement({ name, type, type_length, repetition_type, num_children }: SchemaElement) {
  const element: SchemaElement = { name, type, type_length, repetition_type, num_children };
  return type === 'INT96' ? { ...element, ...INT96_AS_BYTES } : element;
}

/** Only in a map does the writer repeat a group of two. */
export const writerElement = (element: SchemaElement): SchemaElement =>
  element.converted_type === 'MAP' ? { ...physicalElement(element), converted_type: 'MAP' } : physicalElement(element);

const isMap = ({ element }: SchemaTree): boolean => element.converted_type === 'MAP';
export const isRepeated = ({ element }: SchemaTree): boolean => element.repetition_type === 'REPEATED';

/** The writer cannot repeat a leaf or a struct, as the lists of early writers do, nor leave out a repeated column. */
export function canBeCopied(schema: SchemaTree, parent?: SchemaTree): boolean {
  const { children } = schema;
  const isEntry = children.map(({ element }) => element.name).join() === 'key,value';
  const fits =
    parent && isMap(parent) ? isEntry : !isRepeated(schema) || (parent !== undefined && children.length === 1);
  return fits && children.every((child) => canBeCopied(child, schema));
}

/** The writer takes a list's items without the group around each, and a map as its entries. */
function shapeForWriter(value: unknown, schema: SchemaTree): unknown {
  const { children } = schema;
  if (value === null || value === undefined || children.length === 0) return value ?? null;
  const memberOf = (group: unknown, child: SchemaTree) =>
    shapeForWriter((group as Record<string, unknown>)[child.element.name], child);
  const membersOf = (group: unknown) =>
    Object.fromEntries(children.map((child) => [child.element.name, memberOf(group, child)]));
  if (Array.isArray(value))
    return value.map((item) => (children.length === 1 ? memberOf(item, children[0]) : membersOf(item)));
  return isMap(schema) ? memberOf(value, children[0]) : membersOf(value);
}

/** From values that were decoded by `physicalElement`. */
export const valuesForWriter = (values: ArrayLike<unknown>, schema: SchemaTree): unknown[] =>
  Array.from(values, (value) => shapeForWriter(value, schema));
