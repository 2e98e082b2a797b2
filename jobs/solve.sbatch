#!/bin/bash
# One search for the best state:  sbatch jobs/solve.sbatch
# If the job's time runs out first it stops with a checkpoint, and submitting it again carries on.
# To search on after the end, raise --time in OPTIONS and submit it again.
#SBATCH --job-name=pampi-solve
#SBATCH --ntasks=16
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120

INSTANCE="gaussian:20x20x20,seed=1"
OUTPUT="best.h5"
OPTIONS=(--time 50m --seed 1)
PAMPI=".venv-cluster/bin/pampi"
MPI=pmix # pmi2 for MPICH
# Load your site's modules here.

# ---- Nothing below needs changing.
srun --mpi="$MPI" --kill-on-bad-exit=0 --wait=60 \
    "$PAMPI" solve "$INSTANCE" -o "$OUTPUT" --resume "${OPTIONS[@]}"
