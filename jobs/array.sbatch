#!/bin/bash
# One run for each instance and seed:  sbatch jobs/array.sbatch
# The array counts from 0 to (instances × seeds − 1). Submitting it again finishes what is unfinished.
#SBATCH --job-name=pampi-array
#SBATCH --array=0-3
#SBATCH --ntasks=4
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120

INSTANCES=("gaussian:10x10x10,seed=1" "gaussian:10x10x10,seed=2") # or ("my instances"/*.txt)
SEEDS=(1 2)
FOLDER="results"
OPTIONS=(-R 1e5 --sweeps 1e4)
PAMPI=".venv-cluster/bin/pampi"
MPI=pmix # pmi2 for MPICH
# Load your site's modules here.

# ---- Nothing below needs changing.
task=${SLURM_ARRAY_TASK_ID:?submit this script with sbatch}
count=$((${#INSTANCES[@]} * ${#SEEDS[@]}))
if ((task >= count || SLURM_ARRAY_TASK_COUNT < count)); then
    echo "note: these instances and seeds make up --array=0-$((count - 1))" >&2
    ((task < count)) || exit 2
fi
instance=${INSTANCES[task / ${#SEEDS[@]}]}
seed=${SEEDS[task % ${#SEEDS[@]}]}
name=${instance##*/}

mkdir -p "$FOLDER"
srun --mpi="$MPI" --kill-on-bad-exit=0 --wait=60 \
    "$PAMPI" run "$instance" -o "$FOLDER/${name//:/-}-seed$seed.h5" --seed "$seed" --resume "${OPTIONS[@]}"
