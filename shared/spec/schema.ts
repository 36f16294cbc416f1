import * as z from 'zod';
import { ESCAPES, FORMAT_NAMES } from '../data/formats/catalog.js';
import { parseSpan, SPAN_RULE } from '../dataset/span.js';
import { DEFAULT_TEXT_OPTIONS } from '../model/features/encoding.js';
import { METRICS, type MetricName } from '../model/metrics/catalog.js';
import { LIMITS } from '../support/limits.js';
import { MODEL_TYPES } from '../training/learners/definitions.js';
import { EFFORTS, EVENT_KINDS, PIPELINE_NAME, PIPELINE_NAME_RULE, SCORED_FORMATS } from './spec.js';

export const intervalSchema = z.strictObject({ min: z.number(), max: z.number(), log: z.boolean().default(false) });

const text = z.string().trim().min(1);
// YAML reads a bare 2019 as a number, and a column may well be called that.
const column = z.union([text, z.number().transform(String)]);
const expression = z.union([text, z.number().transform(String), z.boolean().transform(String)]);
const share = z.number().min(0).max(1);

function oneOrMore<Item extends z.ZodType>(item: Item) {
  return z
    .union([z.array(item), item])
    .transform((value) => (Array.isArray(value) ? value : [value]) as z.output<Item>[]);
}

const span = z.union([z.string(), z.number()]).transform((written, context) => {
  const parsed = parseSpan(written);
  if (!parsed) context.addIssue({ code: 'custom', message: SPAN_RULE });
  return parsed ?? z.NEVER;
});

const TYPE_NAMES = {
  number: 'number',
  double: 'number',
  float: 'number',
  int: 'number',
  integer: 'number',
  long: 'number',
  string: 'string',
  text: 'string',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
} as const;

const columnType = z.enum(Object.keys(TYPE_NAMES) as (keyof typeof TYPE_NAMES)[]).transform((name) => TYPE_NAMES[name]);

const files = z.strictObject({
  paths: oneOrMore(text).default([]).describe('Files, folders and globs, relative to the spec.'),
  test: oneOrMore(text).default([]).describe('Separate test files. With these, no row of paths is held out.'),
  version: z.int().min(0).optional().describe('The version of the Delta table in paths. By default its newest.'),
  format: z.enum(FORMAT_NAMES).optional().describe('Detected when left out.'),
  sheet: z
    .union([text, z.int().min(1).transform(String)])
    .optional()
    .describe("A workbook's sheet, by name or number. By default the first that holds a table."),
  member: text.optional().describe('What to read of a zip archive: a name or a glob. By default all its tables.'),
  delimiter: z
    .string()
    .min(1)
    .optional()
    .describe('The character between cells, or whitespace for runs of spaces. Detected when left out.'),
  escape: z
    .enum(ESCAPES)
    .optional()
    .describe('What stands before a quote in a quoted cell; none if quotes are ordinary text. Detected when left out.'),
  encoding: text
    .optional()
    .describe('Such as windows-1252 or shift_jis. UTF-8 when left out. A byte-order mark overrides it.'),
  header: z.boolean().optional().describe('Whether the first row names the columns.'),
  columns: z.array(column).min(1).optional().describe('Names for the columns of files that have no header.'),
  skipLines: z.int().min(0).optional().describe('Lines above the header. Detected when left out.'),
  missing: oneOrMore(z.union([z.string(), z.number().transform(String)]))
    .optional()
    .describe('The texts that mark a missing value, in place of the usual ones.'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark. Detected when left out.'),
  dateOrder: z.enum(['dmy', 'mdy']).optional().describe('How to read 01/02/2024. Detected when left out.'),
  firstYear: z
    .int()
    .min(1000)
    .max(9900)
    .optional()
    .describe('The earliest year that two digits stand for: with 1930, 55 is 1955.'),
  nonFinite: z
    .enum(['reject', 'missing'])
    .optional()
    .describe('Whether inf or #DIV/0! among numbers rejects its row, as by default, or is a missing value.'),
  types: z.record(z.string(), columnType).default({}).describe('Column types, in place of the detected ones.'),
  distinct: z
    .union([z.boolean(), oneOrMore(column)])
    .optional()
    .describe('true drops exact duplicates. Key columns keep one row for each key, from the last file in name order.'),
  maxRejected: share.default(0.01).describe('The share of rows that may be unreadable before the run fails.'),
  partitionBytes: z
    .int()
    .min(1)
    .max(1 << 28)
    .default(1 << 24)
    .describe('The most of a file that one activity reads.'),
});

const keyColumns = z
  .union([
    z.record(z.string(), column).transform((pairs) => Object.entries(pairs)),
    oneOrMore(column).transform((names) => names.map((name): [string, string] => [name, name])),
  ])
  .describe('The key: a column, a list of them, or a map from our columns to theirs.');

const otherFiles = files.omit({ test: true, distinct: true }).extend({
  paths: oneOrMore(text).describe('Files, folders and globs, relative to the spec.'),
  distinct: z.boolean().optional().describe('Whether to drop rows that repeat another in every column.'),
});

const source = files.extend({
  join: otherFiles
    .extend({ by: keyColumns })
    .optional()
    .describe('More columns of the same rows. Callers send them too.'),
});

const table = otherFiles.extend({
  by: keyColumns.default([]),
  time: column.optional().describe('When each event happened. Without it, the table has one row for each key.'),
  delay: span.optional().describe('Such as "2 hours": how long after its time an event is known.'),
});

const textOptions = z.strictObject({
  numFeatures: z
    .int()
    .min(1)
    .max(0x7fff_ffff)
    .default(DEFAULT_TEXT_OPTIONS.numFeatures)
    .describe('The number of hash buckets.'),
  binary: z.boolean().default(false).describe('Whether a word counts once however often it appears.'),
  idf: z.boolean().default(false).describe('Whether to weigh words by inverse document frequency.'),
  minDocFreq: z.int().min(0).default(0).describe('Words in fewer training rows than this are left out.'),
  tokenizer: z
    .enum(['whitespace', 'punctuation'])
    .optional()
    .describe("Where words end. whitespace, the default, is Spark's Tokenizer."),
  wordPairs: z.boolean().optional().describe('Whether each two words in a row are also a term.'),
  characterGrams: oneOrMore(z.int().min(1).max(8))
    .transform((sizes) => (sizes.length > 0 ? [...new Set(sizes)].sort((a, b) => a - b) : undefined))
    .optional()
    .describe('The sizes of the character n-grams that are also terms, such as [2, 3, 4].'),
  maxTerms: z.int().min(1).optional().describe('The most terms to keep: those in the most training rows.'),
  normalize: z.boolean().optional().describe("Whether to scale each row's terms to a Euclidean length of 1."),
});

const features = z.strictObject({
  numeric: oneOrMore(column).default([]),
  categorical: oneOrMore(column).default([]),
  text: z
    .union([
      z.record(
        z.string(),
        textOptions.nullable().transform((options) => options ?? textOptions.parse({})),
      ),
      oneOrMore(column).transform((names) =>
        Object.fromEntries(names.map((name) => [` ${name}`, textOptions.parse({})])),
      ),
    ])
    .default({}),
});

const split = z.strictObject({
  sample: z.number().gt(0).max(1).default(1).describe('The share of rows to use at all.'),
  test: z.number().min(0).lt(1).default(0.25).describe('The share of rows held out for testing.'),
  folds: z
    .int()
    .min(0)
    .max(LIMITS.folds)
    .refine((folds) => folds !== 1, 'must be at least 2, or 0 to fit without cross-validation.')
    .default(3)
    .describe('Cross-validation folds; 0 fits a single candidate without.'),
  seed: z.int().default(0).describe('Decides the sample, the split, the folds and every random draw.'),
  by: oneOrMore(column).default([]).describe('Rows that agree in these columns stay together.'),
  time: column
    .optional()
    .describe('A date, timestamp or number. The newest rows are the test set, and folds validate forward.'),
  gap: span.optional().describe('Such as "7 days": left out before every validation and test period.'),
  window: span.optional().describe('Such as "3 months": only rows this close to the newest time are used.'),
  refit: z
    .enum(['all', 'train'])
    .optional()
    .describe('all serves the winner fitted again on every row. The default is all with time, and otherwise train.'),
  shardRows: z
    .int()
    .min(LIMITS.leastShardRows)
    .optional()
    .describe('About the most training rows that one activity holds. By default, what a 2 GB instance can.'),
});

/** Its parameters are checked by `resolveModel`, which knows the type. */
const model = z.looseObject({ type: z.enum([...MODEL_TYPES, 'blend']) });

export const blendSchema = z.strictObject({
  type: z.literal('blend'),
  of: z.array(text).optional().describe('The model entries to blend. By default all of them.'),
});

const candidateCount = z.int().min(1).max(LIMITS.candidatesPerModel);

const search = z
  .strictObject({
    random: candidateCount.optional().describe('Draws this many candidates for each entry.'),
    halving: candidateCount.optional().describe('Draws as many, and lets only the best go on to more rows.'),
  })
  .transform(({ random, halving }, context) => {
    if (random !== undefined && halving === undefined) return { random };
    if (halving !== undefined && random === undefined) return { halving };
    context.addIssue({ code: 'custom', message: 'needs either random or halving, with the number of candidates.' });
    return z.NEVER;
  });

const effort = z.enum(EFFORTS).optional().describe('How much the default search tries. The default is normal.');

export const targetSchema = z.strictObject({
  task: z.enum(['classification', 'regression']),
  label: expression.optional().describe("An expression; by default the column of the target's name."),
  positive: z.union([z.string(), z.number(), z.boolean()]).optional().describe('The positive one of two classes.'),
  weight: expression.optional().describe("An expression for each row's weight."),
  proportionalTo: expression
    .optional()
    .describe("An expression that the prediction is proportional to, such as a series' recent level."),
  baselines: z
    .record(z.string(), expression)
    .optional()
    .describe('Named expressions that predict the label simply. The result compares the winner with the best.'),
  metric: z
    .enum(Object.keys(METRICS) as MetricName[])
    .optional()
    .describe('What cross-validation chooses by.'),
  features: features.optional().describe("In place of the spec's features, for this target."),
  models: z.record(z.string(), model).optional().describe('Named model entries. Left out: a default search.'),
  effort,
  search: z.union([z.literal('grid'), search]).default('grid'),
  promote: z
    .enum(['unlessWorse', 'ifBetter', 'manual'])
    .default('unlessWorse')
    .describe('When the winner becomes the champion.'),
});

const chart = z.strictObject({
  type: z.enum(['bar', 'pie', 'histogram', 'box', 'scatter']),
  x: column.optional(),
  y: column.optional(),
  size: column.optional().describe("The column that sizes a scatter's dots."),
  columns: oneOrMore(column).optional().describe('x, y and size as a list.'),
  title: text.optional(),
  where: expression.optional().describe("Narrows the rows that the spec's own where keeps."),
});

const upload = z.strictObject({
  quietSeconds: z
    .number()
    .min(0)
    .max(86_400)
    .default(60)
    .describe('How long no file must have changed before training.'),
});

const schedule = z.strictObject({
  cron: text.describe('Five fields, or six with seconds first.'),
  timeZone: text.default('UTC').describe('An IANA name, such as Europe/Paris.'),
});

const triggers = z.strictObject({
  upload: z
    .union([
      upload,
      z
        .boolean()
        .nullable()
        .transform((on) => (on === false ? undefined : upload.parse({}))),
    ])
    .optional()
    .describe("Train when files arrive in the pipeline's folder."),
  schedule: z
    .union([schedule, text.transform((cron) => ({ cron, timeZone: 'UTC' }))])
    .optional()
    .describe('Train at these times, if the data or the spec has changed.'),
  staleAfterDays: z
    .number()
    .gt(0)
    .optional()
    .describe('The age at which a champion needs a person. With a trigger, 100.'),
});

const setting = z
  .string()
  .regex(
    /^FANFOLD_NOTIFY_[A-Z0-9_]+$/,
    "must name an app setting such as FANFOLD_NOTIFY_TEAM. Put the webhook's address in that setting.",
  );

const webhook = z.union([
  z.strictObject({ setting, on: oneOrMore(z.enum(EVENT_KINDS)).default([...EVENT_KINDS]) }),
  setting.transform((name) => ({ setting: name, on: [...EVENT_KINDS] })),
]);

export const specSchema = z.strictObject({
  $schema: z.string().optional(),
  name: z.string().regex(PIPELINE_NAME, PIPELINE_NAME_RULE).describe("The pipeline's name."),
  source: source.prefault({}),
  tables: z.record(z.string(), table).default({}).describe('Tables in which the model looks things up for itself.'),
  derive: z.record(z.string(), expression).default({}).describe('New columns from Spark SQL expressions, in order.'),
  where: expression.optional().describe('Rows to train and test on. Never applied when scoring.'),
  features: features.optional().describe('The columns that the models see. Left out: inferred.'),
  admission: z
    .boolean()
    .default(true)
    .describe('Whether batches are checked, and suspect ones quarantined, before training.'),
  split: split.prefault({}),
  effort,
  targets: z.record(z.string(), targetSchema),
  charts: z.array(chart).max(50).default([]).describe('Extra plots for the report.'),
  triggers: triggers.default({}),
  notify: oneOrMore(webhook)
    .optional()
    .describe('The app settings that hold webhooks to tell of failures, promotions and drift.'),
  scoring: z
    .strictObject({
      format: z.enum(SCORED_FORMATS).default('csv').describe('The format of the files in scored.'),
      maxFailed: share
        .optional()
        .describe('The share of rows that may lack a prediction before the file fails. Left out: 0.1.'),
    })
    .optional()
    .describe("A Function app's batch scoring."),
});

export type ValidSpec = z.output<typeof specSchema>;
export type ValidTarget = z.output<typeof targetSchema>;
export type ValidModel = z.output<typeof model>;
export type ValidFeatures = z.output<typeof features>;
