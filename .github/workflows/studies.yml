# The tests read most studies' runs from figures/. This computes every one of them afresh.
name: Studies

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  recompute:
    runs-on: ubuntu-latest
    container:
      image: python:3.11-bookworm
      options: --init --shm-size=1g
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/actions/set-up
      - run: make figures
      - name: Every table is as committed
        run: |
          git add --intent-to-add figures
          git diff --exit-code --stat -- 'figures/*.csv' 'figures/*.md' 'figures/*.tex'
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: figures
          path: figures
