#!/bin/bash
# One run without a scheduler:  jobs/mpirun.sh [further options of pampi run]
# To stop it with a checkpoint, `kill -USR1` its process. Running it again carries on.

INSTANCE="gaussian:10x10x10,seed=1"
OUTPUT="run.h5"
OPTIONS=(-R 1e5 --sweeps 1e4 --seed 1)
PAMPI=".venv/bin/pampi"
LAUNCH=(.venv/bin/mpirun -n 2) # with .venv-cluster: (mpirun -n 64 --hostfile hosts)

# ---- Nothing below needs changing.
exec "${LAUNCH[@]}" "$PAMPI" run "$INSTANCE" -o "$OUTPUT" --resume "${OPTIONS[@]}" "$@"
