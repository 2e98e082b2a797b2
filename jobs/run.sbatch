#!/bin/bash
# One run:  sbatch jobs/run.sbatch
# If time runs out it stops with a checkpoint, and submitting it again carries on.
#SBATCH --job-name=pampi
#SBATCH --ntasks=16
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120

INSTANCE="gaussian:10x10x10,seed=1"
OUTPUT="run.h5"
OPTIONS=(-R 1e6 --sweeps 1e4 --seed 1)
PAMPI=".venv-cluster/bin/pampi"
MPI=pmix # pmi2 for MPICH
# Load your site's modules here.

# ---- Nothing below needs changing.
srun --mpi="$MPI" --kill-on-bad-exit=0 --wait=60 \
    "$PAMPI" run "$INSTANCE" -o "$OUTPUT" --resume "${OPTIONS[@]}"
