#!/bin/bash
# A study that requeues itself until it is complete:  sbatch jobs/study.sbatch [STUDY.toml [FOLDER]]
# STUDY may be of either kind: jobs/study-paper.toml, or jobs/sizes-cluster.toml.
# With `sbatch --array=1-8`, eight jobs share the work in one folder.
#SBATCH --job-name=pampi-study
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

STUDY="${1:-jobs/study-paper.toml}"
FOLDER="${2:-study}"
GROUP_SIZE=1 # ranks that share one run; it must divide the number of tasks
MAX_RESTARTS=100
PAMPI=".venv-cluster/bin/pampi"
MPI=pmix # pmi2 for MPICH
# Load your site's modules here.

# ---- Nothing below needs changing.
# In an array, the plain job number of one task also stands for all of them.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-${SLURM_JOB_ID:?submit this script with sbatch}}
trap 'warned=1 woken=1; kill -USR1 $launcher 2>/dev/null' USR1

# The warning signal is too late for a step or a write that takes minutes; --max-time allows for those.
left=$(squeue --noheader --jobs="$job" --format=%L)
[[ $left == [0-9]*:* ]] && limit=(--max-time "$left")

srun --mpi="$MPI" --kill-on-bad-exit=0 --wait=60 \
    "$PAMPI" study "$STUDY" -o "$FOLDER" --group-size "$GROUP_SIZE" "${limit[@]}" &
launcher=$! woken=1
while ((woken)); do # a trapped signal ends the wait early
    woken=0
    wait "$launcher"
    status=$?
done

# A warning that comes while the ranks are starting kills them, with nothing lost.
if ((status == 75 || (warned && status > 128))); then
    ((${SLURM_RESTART_COUNT:-0} < MAX_RESTARTS)) && scontrol requeue "$job" && exit 0
    echo "not requeued after ${SLURM_RESTART_COUNT:-0} restarts: submit this script again to carry on" >&2
fi
exit "$status"
