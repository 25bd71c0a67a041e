name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # Debian 12 has the versions of KiCad, Yosys and Verilator that the checks are written for.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        script: [.ci/run, .ci/check-licences]
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: rustup component add clippy rustfmt
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - uses: Swatinem/rust-cache@v2
        with:
          key: ${{ matrix.script }}
          workspaces: |
            . -> target
            . -> target/lint
      # Each engine's name holds a hash of its Verilog, so an old one is never taken for a new.
      - uses: actions/cache@v4
        with:
          path: |
            target/engines
            target/tools
          key: ${{ matrix.script }}-${{ hashFiles('hdl/**', 'sim/src/engine/**') }}
          restore-keys: ${{ matrix.script }}-
      - run: ${{ matrix.script }}
