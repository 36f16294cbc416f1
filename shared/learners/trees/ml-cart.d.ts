// The part of ml-cart that is used here. The package has no types of its own.
declare module 'ml-cart' {
  export interface CartOptions {
    maxDepth: number;
    minNumSamples: number;
    gainThreshold: number;
  }

  /** A leaf has no children. Values below `splitValue` go left. */
  export interface CartNode {
    splitColumn: number;
    splitValue: number;
    left?: CartNode;
    right?: CartNode;
  }

  export class DecisionTreeClassifier {
    constructor(options: CartOptions);
    root: CartNode;
    train(rows: number[][], labels: number[]): void;
  }

  export class DecisionTreeRegression extends DecisionTreeClassifier {}
}
