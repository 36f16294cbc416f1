import { LINKS } from '../../../model/models/link.js';
import type { Objective } from '../../objectives.js';

/** Returns a row's loss, and replaces its outputs, which start at `at`, by the loss's derivatives times `factor`. */
export type OutputLoss = (outputs: Float32Array, at: number, target: number, factor: number) => number;

/** Smaller derivatives become 0, as their products would be subnormal numbers, which are slow on some processors. */
const flushed = (derivative: number): number => (Math.abs(derivative) < 1e-12 ? 0 : derivative);

/** The loss and the probabilities share their exponentials. */
function softmaxLoss({ scoreCount: classCount, gradient }: Objective): OutputLoss {
  const odds = new Float64Array(classCount);
  return (outputs, at, target, factor) => {
    let highest = -Infinity;
    for (let k = 0; k < classCount; k++) highest = Math.max(highest, outputs[at + k]);
    let total = 0;
    for (let k = 0; k < classCount; k++) total += odds[k] = Math.exp(outputs[at + k] - highest);
    const loss = Math.log(total) + highest - outputs[at + target];
    for (let k = 0; k < classCount; k++) outputs[at + k] = flushed(gradient(odds[k] / total, +(k === target), factor));
    return loss;
  };
}

export function outputLoss(objective: Objective): OutputLoss {
  if (objective.name === 'softmax') return softmaxLoss(objective);
  const { value, gradient } = objective;
  const { mean } = LINKS[objective.link];
  return (outputs, at, target, factor) => {
    const loss = value(outputs, at, target, 1);
    outputs[at] = flushed(gradient(mean(outputs[at]), target, factor));
    return loss;
  };
}
