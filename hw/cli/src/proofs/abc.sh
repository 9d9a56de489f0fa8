#!/bin/sh
# Usage: abc.sh ABC -c COMMANDS
# sby expects Yosys's fork of ABC. The original has no flag -l, and writes no newline before a trace's end mark.
set -eu
"$1" -c "$(printf %s "$3" | sed 's/pdr -v -l/pdr -v/')"
trace=engine_0/trace.aiw
if [ -f $trace ]; then
    sed 's/# DONE//' $trace | grep . >$trace.mended
    echo . >>$trace.mended
    mv $trace.mended $trace
fi
