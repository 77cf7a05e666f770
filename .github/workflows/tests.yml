name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest] # The macOS runner has Apple Silicon.
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: The README's first command
        run: python run.py assess coho-simulated
      - name: Ruff and mypy
        if: runner.os == 'Linux'
        run: |
          python run.py python -m ruff check .
          python run.py python -m ruff format --check .
          python run.py python -m mypy
      # Those that need the real data, Chromium or LibreOffice skip where these are absent.
      - name: The tests
        run: python run.py test -q
