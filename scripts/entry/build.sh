#!/usr/bin/env bash
# Install exactmc beside this script, from the files here alone.
set -euo pipefail
cd "$(dirname "$0")"
version=$(cat python-version)
python=${PYTHON:-$(command -v "python$version" || echo python3)}
if [ "$("$python" -c "import sys; print('%d.%d' % sys.version_info[:2])")" != "$version" ]; then
    echo "error: this entry's wheels are for Python $version: set PYTHON to one, or package it again" >&2
    exit 1
fi
"$python" -m venv --clear venv

install() {
    venv/bin/python -m pip install --quiet --disable-pip-version-check --no-index --find-links wheels "$@"
}
counts() {
    [ "$(printf 'p cnf 2 1\n1 2 0\n' | venv/bin/python -I -m exactmc -q)" = 3 ]
}

if ! { install exactmc && counts; }; then
    echo "The wheel does not run here, so exactmc is compiled, which takes a C++ compiler and a few minutes." >&2
    install --force-reinstall ./source
    counts
fi
