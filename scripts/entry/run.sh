#!/usr/bin/env bash
# Count one instance: run.sh INSTANCE. The limits are the competition's, unless flags or the harness give others.
python=$(dirname "$0")/venv/bin/python
if [ ! -x "$python" ]; then
    echo "error: run build.sh first" >&2
    exit 1
fi
[ -n "${STAREXEC_WALLCLOCK_LIMIT:-}" ] || set -- --timeout=3600 "$@"
[ -n "${STAREXEC_MAX_MEM:-}" ] || set -- --maxrss=32 "$@"
exec "$python" -I -B -m exactmc.cli.competition "$@"
