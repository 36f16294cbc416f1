import * as z from 'zod';
import { DEFINITIONS, MODEL_TYPES } from '../training/learners/definitions.js';
import { blendSchema, intervalSchema, specSchema, targetSchema } from './schema.js';

/** `resolveModel` checks entries by hand, for better messages. This says the same for editors. */
const modelSchemas = MODEL_TYPES.map((type) => {
  const parameters = Object.entries(DEFINITIONS[type].parameters.shape as Record<string, z.ZodType>).map(
    ([name, schema]) => {
      const { default: defaultValue, description } = z.toJSONSchema(schema, { io: 'input' });
      const value =
        schema instanceof z.ZodDefault || schema instanceof z.ZodOptional ? (schema.unwrap() as z.ZodType) : schema;
      const forms = [value, z.array(value).min(1), ...(value instanceof z.ZodNumber ? [intervalSchema] : [])];
      return [name, z.union(forms).optional().meta({ description, default: defaultValue })] as const;
    },
  );
  return z.strictObject({ type: z.literal(type), ...Object.fromEntries(parameters) });
});

export function specJsonSchema(): object {
  const target = targetSchema.extend({
    models: z.record(z.string(), z.union([...modelSchemas, blendSchema])).optional(),
  });
  const spec = specSchema.extend({ targets: z.record(z.string(), target) }).meta({ title: 'Fanfold spec' });
  return z.toJSONSchema(spec, { io: 'input', target: 'draft-7', reused: 'ref' });
}
