import type * as z from 'zod';
import type { APPENDING_PARAMETERS } from '../training/learners/appended/parameters.js';
import type { Definitions, ModelType } from '../training/learners/definitions.js';
import type { specSchema } from './schema.js';

/** A value, the values of a grid's axis, or for a random search a range. */
export type Searchable<Value> =
  Value | readonly Value[] | (number extends Value ? { min: number; max: number; log?: boolean } : never);

type ParametersOf<Type extends ModelType> = z.output<Definitions[Type]['parameters']> &
  z.output<z.ZodObject<typeof APPENDING_PARAMETERS>>;

export type ModelSpec =
  | {
      [Type in ModelType]: { type: Type } & {
        [Name in keyof ParametersOf<Type>]?: Searchable<NonNullable<ParametersOf<Type>[Name]>>;
      };
    }[ModelType]
  | { type: 'blend'; of?: readonly string[] };

type Written = z.input<typeof specSchema>;

export type TargetSpec = Omit<Written['targets'][string], 'models'> & { models?: Record<string, ModelSpec> };

/** A spec as it is written in YAML or JSON. */
export type Spec = Omit<Written, 'targets'> & { targets: Record<string, TargetSpec> };
