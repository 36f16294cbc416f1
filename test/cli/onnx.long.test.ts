import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { largestGap, runOnnx, TOLERANCE } from '../support/onnx.js';
import { FEATURES, smallSpec, syntheticRows, toCsv } from '../support/tables.js';
import { trainIn } from '../support/training.js';

describe('models export --format onnx', () => {
  const rows = syntheticRows(30, 2);
  const folder = folderWith({ 'data.csv': toCsv(syntheticRows(200)), 'new.csv': toCsv(rows) });
  const exporting = (model, ...flags) => ['models', 'export', model, ...flags];

  beforeAll(async () => {
    const derive = { half: 'x / 2', size: 'half + 1' };
    await trainIn(folder, smallSpec({ derive, features: { numeric: ['size', 'z'], categorical: 'colour' } }));
    await trainIn(folder, smallSpec({ name: 'notes', features: FEATURES }));
  });

  it('writes a file that agrees with score, and says in JSON and in the file how to call it', async () => {
    const listed = await fanfoldJson(folder, exporting('demo/y', '--format', 'onnx', '--out', 'y.onnx'));
    const bytes = readFileSync(join(folder, 'y.onnx'));
    const given = rows.map((row) => ({ ...row, size: row.x / 2 + 1, z: row.z === '' ? null : row.z }));
    const { prediction } = await runOnnx(bytes, listed.inputs, given);
    const { stdout } = await fanfold(folder, ['score', 'demo/y', 'new.csv', '--format', 'jsonl']);
    const scored = stdout.trim().split('\n');
    const expected = scored.map((line) => JSON.parse(line).prediction);
    expect(largestGap(prediction, expected)).toBeLessThan(TOLERANCE);
    expect(listed).toMatchObject({ file: 'y.onnx', version: 1, derive: [{ name: 'half' }, { name: 'size' }] });
    expect(bytes.toString()).toContain(JSON.stringify(listed.inputs));
    expect(bytes.toString()).toContain(JSON.stringify(listed.derive));
  });

  it('prints the inputs, their expressions and the outputs', async () => {
    const { stdout } = await fanfold(folder, exporting('demo/big', '--format', 'onnx', '--out', 'big.onnx'));
    expect(stdout).toMatch(/^size +double +NaN +half \+ 1$/m);
    expect(stdout).toMatch(/^colour +string +""$/m);
    expect(stdout).toMatch(/^half +x \/ 2$/m);
    expect(stdout).toMatch(/^probabilities +double for each of no, yes$/m);
  });

  it('says, as the file does, that the graph cannot trim strings', async () => {
    const { stdout } = await fanfold(folder, exporting('demo/y', '--format', 'onnx', '--out', 'trim.onnx'));
    expect(stdout).toMatch(/cannot trim spaces.*Trim "colour" first/);
    expect(readFileSync(join(folder, 'trim.onnx'), 'latin1')).toMatch(/fanfold\.notes[^]*cannot trim spaces/);
  });

  it('refuses text by name, and writes nothing', async () => {
    const { code, stderr } = await fanfold(folder, exporting('notes/y', '--format', 'onnx', '--out', 'notes.onnx'));
    expect(code).toBe(2);
    expect(stderr).toMatch(/notes\/y cannot be exported.*"note".*features\.text/);
    expect(existsSync(join(folder, 'notes.onnx'))).toBe(false);
  });

  it('asks for a file', async () => {
    const { stdout, stderr } = await fanfold(folder, exporting('demo/y', '--format', 'onnx'));
    expect(stdout).toBe('');
    expect(stderr).toContain('--out model.onnx');
  });

  it('writes JSON without --format, and warns only when the name says ONNX', async () => {
    const { stderr } = await fanfold(folder, exporting('demo/y', '--out', 'plain.onnx'));
    expect(stderr).toContain('add --format onnx');
    expect(JSON.parse(readFileSync(join(folder, 'plain.onnx'), 'utf8')).format).toBe('fanfold-model');
    expect((await fanfold(folder, exporting('demo/y', '--out', 'plain.json'))).stderr).toBe('Wrote plain.json.\n');
  });
});
