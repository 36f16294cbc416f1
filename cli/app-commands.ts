import { Option, type Command } from 'commander';
import { dataOption, lazy, urlOption } from './arguments.js';

const appOption = () => urlOption().makeOptionMandatory();
const loadFiles = () => import('./commands/files.js');
const loadPipelines = () => import('./commands/pipelines.js');

function addFileCommands(files: Command): void {
  const toScore = () => new Option('--to-score', 'in the to-score container, not in incoming');
  files
    .command('list')
    .description("list a pipeline's files")
    .argument('<pipeline>')
    .addOption(toScore())
    .action(lazy(loadFiles, 'list'));
  files
    .command('delete')
    .description("delete files from a pipeline's folder")
    .argument('<pipeline>')
    .argument('<paths...>', 'as `files list` gives them')
    .addOption(toScore())
    .action(lazy(loadFiles, 'deleteFiles'));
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
