name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  build:
    needs: test
    # Bun compiles ahead of time only for the platform that it runs on.
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04 }
          - { target: linux-arm64, runner: ubuntu-24.04-arm }
          - { target: macos-x64, runner: macos-15-intel }
          - { target: macos-arm64, runner: macos-15 }
          - { target: windows-x64, runner: windows-2025 }
          - { target: windows-arm64, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: astral-sh/setup-uv@v10.0.1
      - run: npm ci
      - run: npm run build:wheel
      - name: Convert, lock and install with the wheel
        run: |
          uv run --no-project scripts/check-wheel.py dist/*.whl
          npx tsx scripts/smoke.ts dist/*.whl
      - name: Pack the executable
        run: tar -czf dist/req2uv-${{ matrix.target }}.tar.gz -C dist/bin .
      - name: Build the musl wheel, and try it in Alpine
        if: runner.os == 'Linux'
        run: |
          npx tsx scripts/build-binary.ts ${{ matrix.target }}-musl
          npx tsx scripts/build-wheel.ts ${{ matrix.target }}-musl
          npx esbuild scripts/smoke.ts --format=esm --outfile=dist/smoke.mjs
          docker run --rm --volume "$PWD/dist:/dist" python:3.12-alpine \
            sh -c 'apk add nodejs libstdc++ && pip install uv && node /dist/smoke.mjs /dist/*musllinux*.whl'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            dist/*.whl
            dist/*.tar.gz

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes ./*.whl ./*.tar.gz
        env:
          GH_TOKEN: ${{ github.token }}
