// Exact path-dependent TreeSHAP, two Gauss points at a time. shared/model/contributions/tree-shap.ts explains the
// method, and lays out the memory.

// The fields of a split. A child is a split's address, or the complement of a leaf's.
const LEFT_SHARE: usize = 0;
const THRESHOLD: usize = 8;
const LEFT: usize = 16;
const RIGHT: usize = 20;
const FEATURE: usize = 24;
const INPUT: usize = 28;
/** The address of the bits of the categories that go left, or 0 for a split of numbers. */
const SET: usize = 32;
/** The number of those bits, or whether a missing number goes left. */
const LIMIT: usize = 36;

// A leaf is one or more values, each with its score, or with EVERY_SCORE.
const SCORE: usize = 8;
const IS_LAST: usize = 12;
const VALUE: usize = 16;
const EVERY_SCORE: i32 = -1;

/** In place of a feature's share, once the path has gone against the row's value of it. */
const CONTRADICTED: f64 = -1;

let row: usize = 0;
let out: usize = 0;
/** By feature: the product of the shares of its splits on the path, which is the path's chance while it is unknown. */
let shares: usize = 0;
/** Vectors of two points, each followed by the vector of their weights. */
let points: usize = 0;
/** A level of the path has three vectors for each two points, at these offsets. */
let levelBytes: usize = 0;
/** The chance of the node, times the point's weight. */
const REACH: usize = 0;
/** The expected value of the node's leaves. */
const EXPECTED: usize = 16;
/** 1 over the part of the node's chance that is due to its own feature. */
const INVERSE: usize = 32;
const PAIR: usize = 48;
let score: i32 = 0;
let factor: f64 = 1;

export function place(rowAt: usize, outAt: usize, sharesAt: usize, pointsAt: usize, pairCount: usize): void {
  row = rowAt;
  out = outAt;
  shares = sharesAt;
  points = pointsAt;
  levelBytes = pairCount * PAIR;
}

/** Adds each feature's Shapley value in the tree, times `weight`, to `out`. `path` has room for every level. */
export function addTree(root: i32, path: usize, wanted: i32, weight: f64): void {
  score = wanted;
  factor = weight;
  for (let at = path, point = points; at < path + levelBytes; at += PAIR, point += 32)
    store<v128>(at, load<v128>(point, 16), REACH);
  visit(root, path);
}

function leafValue(leaf: usize): f64 {
  for (; load<i32>(leaf, SCORE) !== EVERY_SCORE && load<i32>(leaf, SCORE) !== score; leaf += VALUE) {
    if (load<i32>(leaf, IS_LAST)) return 0;
  }
  return load<f64>(leaf);
}

function goesLeft(split: usize): bool {
  const value = load<f64>(row + (load<usize>(split, INPUT) << 3));
  const set = load<usize>(split, SET);
  if (set === 0) return isNaN(value) ? load<u32>(split, LIMIT) !== 0 : value <= load<f64>(split, THRESHOLD);
  const code = u32(value);
  return code < load<u32>(split, LIMIT) && ((load<u8>(set + (code >> 3)) >> ((<u8>code) & 7)) & 1) !== 0;
}

/** Reads the level's reach, and writes its expected values. */
function visit(node: i32, level: usize): void {
  if (node < 0) {
    const value = f64x2.splat(leafValue(usize(~node)));
    for (let at = level; at < level + levelBytes; at += PAIR) store<v128>(at, value, EXPECTED);
  } else if (load<f64>(shares + (load<usize>(node, FEATURE) << 3)) === CONTRADICTED) averageSides(node, level);
  else compareSides(node, level);
}

/** Only a row whose feature is unknown gets here, so the split earns it nothing more. */
function averageSides(split: usize, level: usize): void {
  const step = levelBytes;
  const below = level + step;
  const left = v128.load64_splat(split, LEFT_SHARE);
  const right = f64x2.sub(f64x2.splat(1), left);
  for (let at = level; at < below; at += PAIR) store<v128>(at + step, f64x2.mul(load<v128>(at, REACH), left), REACH);
  visit(load<i32>(split, LEFT), below);
  for (let at = level; at < below; at += PAIR) {
    store<v128>(at, f64x2.mul(left, load<v128>(at + step, EXPECTED)), EXPECTED);
    store<v128>(at + step, f64x2.mul(load<v128>(at, REACH), right), REACH);
  }
  visit(load<i32>(split, RIGHT), below);
  for (let at = level; at < below; at += PAIR)
    store<v128>(at, f64x2.add(load<v128>(at, EXPECTED), f64x2.mul(right, load<v128>(at + step, EXPECTED))), EXPECTED);
}

/** Knowing the feature moves the other side's share to the row's own side. */
function compareSides(split: usize, level: usize): void {
  const step = levelBytes;
  const below = level + step;
  const one = f64x2.splat(1);
  const feature = load<usize>(split, FEATURE) << 3;
  const share = load<f64>(shares + feature);
  const isLeft = goesLeft(split);
  const leftShare = load<f64>(split, LEFT_SHARE);
  const otherShare = share * (isLeft ? 1 - leftShare : leftShare);
  const other = f64x2.splat(otherShare);
  for (let at = level, point = points; at < below; at += PAIR, point += 32) {
    const known = load<v128>(point);
    const unknown = f64x2.sub(one, known);
    const inverse = f64x2.div(one, f64x2.add(f64x2.mul(f64x2.splat(share), unknown), known));
    store<v128>(at, inverse, INVERSE);
    store<v128>(at + step, f64x2.mul(f64x2.mul(f64x2.mul(load<v128>(at, REACH), other), unknown), inverse), REACH);
  }
  store<f64>(shares + feature, CONTRADICTED);
  visit(load<i32>(split + (isLeft ? RIGHT : LEFT)), below);
  for (let at = level, point = points; at < below; at += PAIR, point += 32) {
    const lost = f64x2.mul(f64x2.mul(other, f64x2.sub(one, load<v128>(point))), load<v128>(at, INVERSE));
    store<v128>(at, load<v128>(at + step, EXPECTED), EXPECTED);
    store<v128>(at + step, f64x2.mul(load<v128>(at, REACH), f64x2.sub(one, lost)), REACH);
  }
  store<f64>(shares + feature, share - otherShare);
  visit(load<i32>(split + (isLeft ? LEFT : RIGHT)), below);
  store<f64>(shares + feature, share);
  let credits = f64x2.splat(0);
  for (let at = level, point = points; at < below; at += PAIR, point += 32) {
    const inverse = load<v128>(at, INVERSE);
    const own = load<v128>(at + step, EXPECTED);
    const gain = f64x2.mul(f64x2.mul(f64x2.sub(own, load<v128>(at, EXPECTED)), other), inverse);
    credits = f64x2.add(credits, f64x2.mul(f64x2.mul(load<v128>(at, REACH), inverse), gain));
    store<v128>(at, f64x2.sub(own, f64x2.mul(f64x2.sub(one, load<v128>(point)), gain)), EXPECTED);
  }
  const credit = f64x2.extract_lane(credits, 0) + f64x2.extract_lane(credits, 1);
  store<f64>(out + feature, load<f64>(out + feature) + factor * credit);
}
