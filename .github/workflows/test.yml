name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          # The last one is the default. The tests of choosing an older Python need the one before it.
          python-version: |
            3.11
            3.12
      - run: npm ci
      - run: npm run lint
      - run: npm run typecheck
      - if: runner.os != 'Windows'
        run: npm test
        env:
          REQUIRE_OLDER_PYTHON: "1"
      # The tests that start programs need a POSIX system, so there the wheel is tried instead.
      - if: runner.os == 'Windows'
        run: |
          npm run test:unit
          npm run build:wheel
          pip install uv
          npx tsx scripts/smoke.ts dist/*.whl
