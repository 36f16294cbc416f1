import { Argument, Command, Option } from 'commander';
import { readFileSync } from 'node:fs';
import { packageFile } from '../shared/support/environment.js';
import {
  dataOption,
  KEY_NOTE,
  lazy,
  MODEL_NOTE,
  newerTableOption,
  share,
  subcommandsOf,
  urlOption,
  wholeNumber,
  withInferenceOptions,
  withReadingOptions,
} from './arguments.js';
import { DEFAULT_STORE } from './options.js';

const appOption = () => urlOption().makeOptionMandatory();
const loadFiles = () => import('./commands/files.js');
const loadPipelines = () => import('./commands/pipelines.js');

function addFileCommands(files: Command): void {
  const add = subcommandsOf(files, loadFiles);
  const toScore = () => new Option('--to-score', 'in the to-score container, not in incoming');
  add('list', "list a pipeline's files").argument('<pipeline>').addOption(toScore());
  add('delete', "delete files from a pipeline's folder")
    .argument('<pipeline>')
    .argument('<paths...>', 'as `files list` gives them')
    .addOption(toScore());
}

function addQuarantineCommands(quarantine: Command): void {
  quarantine
    .command('list')
    .description('list the batches that wait for a person, with the evidence, and past decisions')
    .argument('[pipeline]')
    .action(lazy(loadPipelines, 'listQuarantines'));
  const decisions = [
    ['release', 'train on a batch, since it is right after all'],
    ['dismiss', 'leave a batch out for good, and stop asking about it'],
  ] as const;
  for (const [action, description] of decisions)
    quarantine
      .command(action)
      .description(description)
      .usage('[options] [pipeline] <batch>')
      .argument('<pipeline-or-batch>', 'the pipeline, which may be left out when only one has the batch')
      .argument('[batch]', "its id, or its file's name or path")
      .option('--reason <text>', 'why, for the record')
      .action(lazy(loadPipelines, action));
}

/** The commands for looking after pipelines, most of them in a Function app. */
export function addAppCommands(program: Command): void {
  program
    .command('push')
    .description('send a spec and its files to a Function app')
    .argument('<spec>', 'a YAML or JSON file')
    .addOption(appOption())
    .addOption(dataOption())
    .option('--sync', "also delete the app's files that the spec does not choose here; lists them and asks first")
    .option('--yes', 'with --sync, do not ask')
    .option('--dry-run', 'only say what would be sent and deleted')
    .action(lazy(loadFiles, 'push'));

  addFileCommands(
    program.command('files').description("list and delete a Function app's files").addOption(appOption()),
  );

  program
    .command('pipelines')
    .description("retire a Function app's pipeline")
    .addOption(appOption())
    .command('retire')
    .description('stop its triggers and runs, and leave it no champions, until its spec is pushed again')
    .argument('<pipeline>')
    .action(lazy(loadPipelines, 'retire'));

  addQuarantineCommands(
    program
      .command('quarantine')
      .description('list, release and dismiss suspect batches of rows')
      .addOption(urlOption()),
  );

  program
    .command('status')
    .description("show each pipeline's health; exits 1 when something needs a person")
    .argument('[pipeline]')
    .addOption(urlOption())
    .action(lazy(loadPipelines, 'status'));

  program
    .command('doctor')
    .description('try a Function app from upload to prediction; with no --url, check that this machine can run one')
    .addOption(urlOption())
    .action(lazy(() => import('./commands/doctor.js'), 'doctor'));
}

function addModelCommands(models: Command): void {
  const add = subcommandsOf(models, () => import('./commands/models.js'));
  const reason = () => new Option('--reason <text>', "why, for the champion's history");
  add('list', 'list models and their champions').argument('[pipeline]');
  add('show', 'show versions and history, coefficients or importances, and trees')
    .argument('<model>', MODEL_NOTE)
    .option('--trees <n>', 'how many trees to print', wholeNumber(0), 1);
  add('register', 'make a version of a model that did not win its run')
    .argument('<name>', 'pipeline/target')
    .requiredOption('--run <id>', 'the run')
    .requiredOption('--model <name>', "the model's name in the spec");
  add('promote', 'make a version the champion')
    .argument('<name>', 'pipeline/target@3')
    .argument('[version]', 'the version, if the name has none', wholeNumber(1))
    .addOption(reason());
  add('rollback', 'go back to the champion before this one').argument('<name>', 'pipeline/target').addOption(reason());
  add('retire', 'leave a target with no champion until one is promoted by hand; its versions are kept')
    .argument('<name>', 'pipeline/target')
    .addOption(reason());
  add('export', "write a model's file, which holds all that scoring needs")
    .argument('<model>', MODEL_NOTE)
    .option('--out <file>', 'write here, not to stdout')
    .addOption(
      new Option('--format <format>', "Fanfold's own file, or ONNX for other languages")
        .choices(['json', 'onnx'])
        .default('json'),
    );
}

function addRunCommands(runs: Command): void {
  const add = subcommandsOf(runs, () => import('./commands/runs.js'));
  add('list', 'list runs, newest first')
    .argument('[pipeline]')
    .option('--scoring', "a Function app's batch-scoring runs, not training runs");
  add('show', "show a run's progress or result").argument('<run>', 'its id');
  add('cancel', 'stop a run').argument('<run>', 'its id');
  add('prune', 'remove intermediate files, and ended runs that no version came from')
    .option('--older-than <days>', 'spare whatever is newer', wholeNumber(0), 0)
    .option('--dry-run', 'only say what would go');
}

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };
  const program = new Command('fanfold')
    .description('Table files in, tested and versioned prediction models out.')
    .version(version)
    .option('--store <dir>', 'where models and runs are kept: a folder, or "azure" for Blob Storage', DEFAULT_STORE)
    .option('--json', 'print one JSON value, and nothing else, on stdout')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();

  withInferenceOptions(program.command('train'))
    .description('cross-validate, test and save the models of a spec; or, with --label, of files with no spec')
    .argument('<spec-or-files...>', 'a YAML or JSON spec; or files, folders and globs')
    .addOption(dataOption())
    .option('--workers <n>', 'worker threads (default: one per core)', wholeNumber(1, 256))
    .option('--url <url>', `push to this Function app and train there; ${KEY_NOTE}`)
    .action(lazy(() => import('./commands/train.js'), 'train'));

  withInferenceOptions(program.command('init'))
    .description('print the spec that train would infer, to edit')
    .argument('<spec-or-files...>', 'a spec that lists no features; or, with --label, files, folders and globs')
    .option('--out <file>', 'write here, not to stdout')
    .action(lazy(() => import('./commands/init.js'), 'init'));

  withReadingOptions(program.command('explore'))
    .description('draw an HTML report of the data, and train nothing')
    .argument('<spec-or-files...>', 'a spec, or files, folders and globs')
    .option('--out <file>', 'the HTML file (default: named after the spec or the first file)')
    .addOption(dataOption())
    .action(lazy(() => import('./commands/explore.js'), 'explore'));

  program
    .command('plan')
    .description('check a spec and show its fits, memory and cost; trains nothing')
    .argument('<spec>', 'a YAML or JSON file')
    .addOption(dataOption())
    .option('--instance-mb <n>', 'the size of the instances to price', wholeNumber(512), 2048)
    .action(lazy(() => import('./commands/plan.js'), 'plan'));

  withReadingOptions(program.command('query'))
    .description("run a SELECT over files, or over a spec's cleaned and derived table")
    .argument('<sql>', 'the table is called data')
    .argument('[spec-or-files...]', 'a spec, or files, folders and globs')
    .option('--table <name=path>', 'another table, by name; may be repeated', (text: string, others?: string[]) => [
      ...(others ?? []),
      text,
    ])
    .addOption(
      new Option('--format <format>', 'how to print the rows').choices(['table', 'csv', 'json']).default('table'),
    )
    .option('--no-escape-formulas', 'in CSV, leave text that a spreadsheet would run as a formula as it is')
    .addOption(dataOption())
    .option('--workers <n>', 'threads (default: one per core for large files)', wholeNumber(1, 256))
    .action(lazy(() => import('./commands/query.js'), 'query'));

  withReadingOptions(program.command('score'))
    .description("add a model's predictions to table files")
    .argument('<model>', MODEL_NOTE)
    .argument('<files...>', 'files, folders or globs')
    .option('--out <file>', 'write here, not to stdout; .csv, .jsonl or .parquet')
    .addOption(new Option('--format <format>', 'whatever the name of --out says').choices(['csv', 'jsonl', 'parquet']))
    .addOption(newerTableOption())
    .option('--explain', 'add how much each feature moved each prediction')
    .option('--max-failed <share>', 'the share of rows that may lack a prediction (default: 0.1)', share)
    .option('--no-escape-formulas', 'in CSV, leave text that a spreadsheet would run as a formula as it is')
    .addOption(urlOption())
    .option('--workers <n>', 'threads (default: one per core for large files)', wholeNumber(1, 256))
    .action(lazy(() => import('./commands/score.js'), 'score'));

  withReadingOptions(program.command('evaluate'))
    .description("report a model's metrics on labelled files")
    .argument('<model>', MODEL_NOTE)
    .argument('<files...>', 'files, folders or globs')
    .addOption(newerTableOption())
    .option('--all-rows', "do not apply the spec's `where`")
    .addOption(urlOption())
    .action(lazy(() => import('./commands/evaluate.js'), 'evaluate'));

  program
    .command('serve')
    .description("serve the store's models, runs, reports and dashboard over HTTP")
    .option('--port <n>', 'the port; 0 takes any that is free', wholeNumber(0, 65_535), 7070)
    .option('--host <address>', 'where to listen; any but loopback needs a key in FANFOLD_KEY', '127.0.0.1')
    .option(
      '--table <name=path>',
      "where to watch for a table's newer files, in place of the spec's paths",
      (pair, all: string[] = []) => [...all, pair],
    )
    .action(lazy(() => import('./serve/command.js'), 'serve'));

  addModelCommands(
    program.command('models').description('list, inspect, promote, retire and export versions').addOption(urlOption()),
  );
  addRunCommands(program.command('runs').description('list, show, cancel and prune runs').addOption(urlOption()));

  addAppCommands(program);

  program
    .command('sample')
    .description('write synthetic example data')
    .addArgument(
      new Argument('<kind>', 'which table').choices(['taxi', 'trips', 'fares', 'food', 'customers', 'orders', 'plans']),
    )
    .option('--rows <n>', 'how many rows', wholeNumber(1), 10_000)
    .option('--seed <n>', 'another seed gives other rows', wholeNumber(0), 1)
    .option('--out <file>', 'write here, not to stdout')
    .action(lazy(() => import('./commands/sample.js'), 'sample'));

  return program;
}
