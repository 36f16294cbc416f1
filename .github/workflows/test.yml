name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm test
      - run: npm run lint

  host:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      FUNCTIONS_CORE_TOOLS_TELEMETRY_OPTOUT: 1
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      - run: npm install --global azure-functions-core-tools@4.15.1
      - run: func --version
      - run: npm run test:host

  infra:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      # Pinned, because each release brings new lint rules and the checks allow no warning.
      - name: Install Bicep
        run: |
          az bicep install --version v0.49.2
          echo "$HOME/.azure/bin" >> "$GITHUB_PATH"
        env:
          AZURE_BICEP_USE_BINARY_FROM_PATH: false
      - run: bicep --version
      - run: npm run test:infra
