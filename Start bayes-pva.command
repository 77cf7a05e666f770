#!/bin/sh
# Double-click this on a Mac to start the app. It has not been tried on a Mac.
case "$0" in */*) cd "${0%/*}" || exit 1 ;; esac

for python in python3 python3.14 python3.13 python3.12 python3.11; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1; then
        exec "$python" run.py app
    fi
done

echo "bayes-pva needs Python 3.11 or later, and none was found."
echo "Install it from https://www.python.org/downloads/macos/"
echo "and then double-click this file again."
exit 1
