type Address = number;

/** What kernels/trees.ts exports, and explains. */
export interface Kernels {
  placeTable(cells: Address, columnCount: number, labels: Address, weights: Address): void;
  placeBuffers(rows: Address, pairs: Address): void;
  listRows(start: number, end: number, firstRow: number): void;
  drawRepeats(end: number, counter: number, key: number, limits: Address, repeats: Address): number;
  pairLabels(end: number, out: Address, repeats: Address, shift: number, byClass: number): void;
  pairSquaredLoss(count: number, scores: Address): void;
  pairLogLoss(count: number, scores: Address): void;
  addToScores(start: number, end: number, scores: Address, stride: number, amount: number): void;
  boundPairs(count: number, out: Address): void;
  roundPairs(end: number, out: Address, weightShift: number, sumShift: number, leastWeight: number): void;
  addPairs(start: number, end: number, plan: Address, planLength: number): void;
  addRareTerms(start: number, end: number, starts: Address, entries: Address, histogram: Address, total: Address): void;
  fillFirstBins(histogram: Address, firstBins: Address, columns: Address, count: number, total: Address): void;
  scoreCuts(
    histogram: Address,
    firstBins: Address,
    columns: Address,
    count: number,
    weight: number,
    mean: number,
    l2: number,
    minWeight: number,
    scores: Address,
  ): void;
  addClasses(start: number, end: number, plan: Address, planLength: number, width: number): void;
  subtract(histogram: Address, part: Address, byteCount: number): void;
  writeCodes(end: number, recipe: Address, firsts: Address, codes: Address, stride: number): void;
  sumBundles(start: number, end: number, joint: Address, bytes: number, codes: Address, stride: number): void;
  unbundle(joint: Address, recipe: Address, firstBins: Address, histogram: Address): void;
  copyColumn(end: number, column: number, to: Address): void;
  gatherRows(end: number, from: Address, to: Address, width: number): void;
  moveRows(to: Address, from: Address, count: number): void;
  separate(
    start: number,
    end: number,
    spare: Address,
    patterns: Address,
    cells: Address,
    stride: number,
    sides: Address,
  ): number;
  pairAndRound(
    end: number,
    out: Address,
    scores: Address,
    isLogLoss: number,
    weightShift: number,
    sumShift: number,
    leastWeight: number,
  ): void;
  differsFromMean(start: number, end: number, step: number, mean: number, slack: number, meanSlack: number): number;
  sumSquaredResiduals(
    start: number,
    end: number,
    cells: Address,
    stride: number,
    mean: number,
    factors: Address,
  ): number;
  meanLabel(start: number, end: number): number;
  gatherCells(cells: Address, rows: Address, count: number, sides: Address): void;
  rangeOfCells(sides: Address, count: number): number;
  sidesByCut(sides: Address, count: number, cut: number, missingLeft: boolean): number;
  listCells(sides: Address, count: number, last: number, flags: Address, list: Address): number;
  sidesByFlags(sides: Address, count: number, flags: Address): number;
  varianceGain(sides: Address, pairs: Address, count: number, weight: number): number;
  partitionBySides(sides: Address, rows: Address, count: number, spare: Address): number;
}
