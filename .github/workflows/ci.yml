name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    # Ubuntu's own Chromium package is a snap, so the script runs in Debian.
    runs-on: ubuntu-latest
    container:
      image: python:3.11-bookworm
      options: --init --shm-size=1g
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # earlier releases' notebooks are run too
      - uses: ./.github/actions/set-up
      - run: bash .ci/run
