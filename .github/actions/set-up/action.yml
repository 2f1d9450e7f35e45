name: Set up
description: Install the project, and get the public benchmarks, without which tests would skip.

runs:
  using: composite
  steps:
    - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      shell: bash
    - run: make install
      shell: bash
    - uses: actions/cache@v4
      with:
        path: ~/.cache/mrfjsp/benchmarks
        key: benchmarks-${{ hashFiles('data/benchmarks.csv') }}
    - run: .venv/bin/python .ci/download.py >> "$GITHUB_ENV"
      shell: bash
