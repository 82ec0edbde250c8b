# What `.ci/run` cannot do on one x86-64 Linux machine.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Tests on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
      - run: cargo test --workspace --features tokio
      - run: cargo test --workspace --all-features --test suite --test watchdog
      # Optimized code on a real ARM core is what shows a memory ordering that is too weak.
      - run: cargo test --release --features tokio --test stress
      - run: cargo run --release --features tokio --example soak -- --seconds 60

  miri:
    name: Miri with ${{ matrix.borrows }} Borrows
    runs-on: ubuntu-latest
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        include:
          - { borrows: Stacked, flag: "" }
          - { borrows: Tree, flag: -Zmiri-tree-borrows }
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@nightly
        with:
          components: miri, rust-src
      # As a user runs it, with no flags.
      - run: cargo miri test --test first_programs
      - run: cargo miri test --all-features --test first_programs
      - run: scripts/miri ${{ matrix.flag }}

  semver:
    name: Compatibility with the latest release
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: obi1kenobi/cargo-semver-checks-action@v2
        with:
          # A fixed commit, since a first push has no previous one.
          baseline-rev: 460f3dad2812fee48b6059e880e4ea86eef04b47
          release-type: patch
          feature-group: all-features
