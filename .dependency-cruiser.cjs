// Who may import whom, types included. .dependency-cruiser.runtime.cjs says what may be loaded with what.

/** Each layer of shared/ imports only those before it. */
const LAYERS = [
  'support',
  'storage',
  'data',
  'dataset',
  'model',
  'training',
  'spec',
  'runs',
  'report',
  'pipeline',
  'app',
  'api',
];

const layerRules = LAYERS.map((layer, index) => ({
  name: `${layer}-imports-only-lower-layers`,
  from: { path: `^shared/${layer}/` },
  to: {
    path: '^(shared|cli|dashboard|functions|orchestrators)/',
    pathNot: `^shared/(${LAYERS.slice(0, index + 1).join('|')})/`,
  },
}));

const rules = [
  ...layerRules,
  {
    name: 'every-file-has-a-layer',
    from: {},
    to: { path: '^shared/', pathNot: `^shared/(${LAYERS.join('|')})/` },
  },
  { name: 'no-cycles', from: {}, to: { circular: true } },
  { name: 'no-unresolved', from: {}, to: { couldNotResolve: true } },
  { name: 'no-dev-dependencies', from: {}, to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'] } },
  {
    name: 'only-functions-know-azure-functions',
    from: { pathNot: '^functions/' },
    to: { path: 'node_modules/(@azure/functions|durable-functions)/' },
  },
  {
    name: 'runners-stay-apart',
    from: { path: '^(cli|dashboard|functions)/' },
    to: { path: '^(cli|dashboard|functions)/', pathNot: '^$1/' },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'require', 'default'] },
  },
};
