#!/usr/bin/env bash
# Installs what is missing, builds in build/, and runs all tests. Any arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh test
cmake -B build -DBITQUILT_TESTS=ON "$@"
cmake --build build --parallel "$(nproc)"
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error
