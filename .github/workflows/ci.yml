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
    name: Miri
    runs-on: ubuntu-latest
    timeout-minutes: 120
    env:
      # The tests read the clock, and some forget a request or a guard on purpose.
      MIRIFLAGS: -Zmiri-disable-isolation -Zmiri-ignore-leaks
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@nightly
        with:
          components: miri, rust-src
      - run: cargo miri test --test suite --test stress

  semver:
    name: Compatibility with the previous commit
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: obi1kenobi/cargo-semver-checks-action@v2
        with:
          baseline-rev: ${{ github.event.pull_request.base.sha || github.event.before }}
          release-type: patch
          feature-group: all-features
