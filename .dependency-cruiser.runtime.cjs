// What a module may load when it runs, directly or not. Imports of types do not count here.
const { options } = require('./.dependency-cruiser.cjs');

const rules = [
  {
    name: 'orchestrators-are-pure',
    from: { path: '^orchestrators/' },
    to: { pathNot: '^(orchestrators/|shared/runs/protocol\\.ts$)' },
  },
  {
    name: 'tasks-read-only-through-their-context',
    from: {
      path: '^shared/pipeline/(read|join|admit|prepare|dataset|fit|search|assess|score)/',
      // These hold planners or steps that write to the run's record.
      pathNot: '/(join/refresh|prepare/(duplicates|explore)|score/write)\\.ts$',
    },
    to: {
      path: '^(shared/storage/(open-store|directory-store|blob-store|files)\\.ts|(node:)?(fs|fs/promises|os|net|https?))$',
    },
  },
  {
    name: 'scoring-has-no-training-or-node',
    from: { path: '^shared/model/(scoring|models|contributions)/' },
    to: {
      pathNot:
        '^(shared/(model/(scoring|models|contributions|features)|data/(sql|table|cells)|dataset|support)/|node_modules/(fastest-levenshtein|re2js)/)',
    },
  },
  {
    name: 'the-dashboard-runs-in-a-browser',
    from: { path: '^dashboard/' },
    to: {
      pathNot:
        '^(dashboard/|shared/(support/(collections|numbers|words)|model/metrics/catalog|runs/(wording|registry/version))\\.ts$|node_modules/fastest-levenshtein/)',
    },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, to: { ...rule.to, reachable: true }, severity: 'error' })),
  options: { ...options, tsPreCompilationDeps: false },
};
