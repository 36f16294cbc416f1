import type { CategoryCodes, FeatureMatrix, FeatureShape, TermCounts } from '../../../model/features/matrix.js';

/** A numeric feature's values, or the indicator of its missing ones. */
export interface DenseColumn {
  readonly values: Float64Array;
  readonly isIndicator: boolean;
}

export interface SparseColumns {
  readonly feature: CategoryCodes | TermCounts;
  readonly firstSlot: number;
}

/**
 * Numbers the columns of the one-hot matrix, which is never built. A slot is one such column. The dense ones come
 * first, with an indicator straight after its feature. A categorical feature ends in a spare slot for code
 * `categoryCount`, whose coefficient stays zero.
 */
export interface Slots {
  readonly dense: readonly Pick<DenseColumn, 'isIndicator'>[];
  /** By the feature's index in the matrix. */
  readonly firstSlots: readonly number[];
  readonly spareSlots: readonly number[];
  readonly slotCount: number;
}

/** The slots, with the values behind them. */
export interface Layout extends Slots {
  readonly dense: readonly DenseColumn[];
  readonly sparse: readonly SparseColumns[];
}

export function hasMissing(values: Float64Array, rows: Int32Array): boolean {
  if (!values.includes(NaN)) return false;
  for (let i = 0; i < rows.length; i++) if (Number.isNaN(values[rows[i]])) return true;
  return false;
}

export function numberSlots(shapes: readonly FeatureShape[], hasIndicator: (feature: number) => boolean): Slots {
  const firstSlots = shapes.map(() => 0);
  const dense: { isIndicator: boolean }[] = [];
  for (const [index, { kind }] of shapes.entries()) {
    if (kind !== 'numeric') continue;
    firstSlots[index] = dense.length;
    dense.push({ isIndicator: false });
    if (hasIndicator(index)) dense.push({ isIndicator: true });
  }

  const spareSlots: number[] = [];
  let slotCount = dense.length;
  for (const [index, { kind, size }] of shapes.entries()) {
    if (kind === 'numeric') continue;
    firstSlots[index] = slotCount;
    slotCount += kind === 'text' ? size : size + 1;
    if (kind === 'categorical') spareSlots.push(slotCount - 1);
  }
  return { dense, firstSlots, spareSlots, slotCount };
}

export function layOut({ features }: FeatureMatrix, { firstSlots, spareSlots, slotCount, ...slots }: Slots): Layout {
  const dense: DenseColumn[] = [];
  const sparse: SparseColumns[] = [];
  for (const [index, feature] of features.entries()) {
    const firstSlot = firstSlots[index];
    if (feature.kind !== 'numeric') {
      sparse.push({ feature, firstSlot });
      continue;
    }
    dense.push({ values: feature.values, isIndicator: false });
    if (slots.dense.at(firstSlot + 1)?.isIndicator) dense.push({ values: feature.values, isIndicator: true });
  }
  return { dense, sparse, firstSlots, spareSlots, slotCount };
}

/** The width of the one-hot matrix. */
export const widthOf = ({ slotCount, spareSlots }: Slots): number => slotCount - spareSlots.length;

/** A group's table is filled and added up once per pass, or per block for a Gram matrix, so it is kept short. */
const MOST_COMBINATIONS = 512;

interface Member {
  readonly codes: Uint16Array;
  readonly firstSlot: number;
  readonly size: number;
  /** What a combination's number gains for each 1 in this feature's code. */
  readonly step: number;
}

/**
 * Categorical features that a pass treats as one, whose categories are the combinations of theirs. A row then costs one
 * look-up for the group, where the simple version has one for each feature.
 */
export interface CategoryGroup {
  readonly members: Member[];
  combinationCount: number;
}

export function groupCategories(sparse: readonly SparseColumns[]): CategoryGroup[] {
  const groups: CategoryGroup[] = [];
  for (const { feature, firstSlot } of sparse) {
    if (feature.kind !== 'categorical') continue;
    const size = feature.categoryCount + 1;
    let group = groups.find(({ combinationCount }) => combinationCount * size <= MOST_COMBINATIONS);
    if (!group) {
      group = { members: [], combinationCount: 1 };
      groups.push(group);
    }
    group.members.push({ codes: feature.codes, firstSlot, size, step: group.combinationCount });
    group.combinationCount *= size;
  }
  return groups;
}

export function gatherCombinations({ members }: CategoryGroup, rows: Int32Array, to: Int32Array): Int32Array {
  to.fill(0);
  for (const { codes, step } of members) addCodes(codes, rows, step, to);
  return to;
}

function addCodes(codes: Uint16Array, rows: Int32Array, step: number, to: Int32Array): void {
  for (let i = 0; i < rows.length; i++) to[i] += step * codes[rows[i]];
}

/** Fills `to` with the member's slot in each combination. */
export function listSlots({ firstSlot, size, step }: Member, to: Int32Array): Int32Array {
  for (let i = 0; i < to.length; i++) to[i] = firstSlot + (Math.floor(i / step) % size);
  return to;
}
