import { plannerOf } from '../../runs/protocol.js';
import { hashOfJson } from '../../support/hash.js';
import * as catalog from '../catalog.js';
import type { Plan, Stage, Step, StepOutput } from './stage.js';

export type AnyStage = Stage<unknown, unknown, Plan, unknown>;
export type AnyStep = Step<unknown, unknown, StepOutput | void>;

/** The engine treats them all alike. Each was checked where it is defined, and is checked where an orchestrator calls it. */
export const PIPELINE = new Map(Object.entries(catalog) as [string, AnyStage | AnyStep][]);

export const isStage = (definition: AnyStage | AnyStep): definition is AnyStage => 'task' in definition;

/** By the activity that plans it. */
export const PLANNED_STAGES = new Map(
  [...PIPELINE].flatMap(([name, definition]) => (isStage(definition) ? [[plannerOf(name), name]] : [])),
);

export const ACTIVITY_NAMES: readonly string[] = [...PIPELINE.keys(), ...PLANNED_STAGES.keys(), 'failRun'];

const VERSIONS = [...PIPELINE].map(([name, { version }]) => [name, version]).sort();
/** Changes with any stage or step. A run is only ever continued by the engine that began it. */
export const ENGINE_VERSION = hashOfJson(VERSIONS).slice(0, 12);
