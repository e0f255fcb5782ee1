#!/bin/bash
# Runs a honeyloop job under Slurm, and submits itself again until the run is finished.
#
#     sbatch --ntasks=64 --time=12:00:00 jobs/resubmit.sbatch study.toml [--out DIR]
#
# The task count, time, partition, account and QOS carry over to the next submission. Any other
# option belongs in an #SBATCH line below. These variables are read from the environment:
#
#     HONEYLOOP            the program (default: honeyloop)
#     HONEYLOOP_LAUNCHER   mpirun (the default), "srun --mpi=pmix" or "srun --mpi=pmi2"
#     HONEYLOOP_MARGIN     seconds left for the last checkpoint (default: a quarter, at most 300)
#
#SBATCH --job-name=honeyloop
#SBATCH --output=honeyloop-%j.log

set -euo pipefail
: "${1:?name a job file: sbatch resubmit.sbatch JOB.toml}"

# Load the MPI that honeyloop was built with here, for example: module load openmpi

ask_slurm() { squeue --noheader --jobs="$SLURM_JOB_ID" --format="$1"; }

limit=unlimited
if [[ $(ask_slurm %L) =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
    read -r days hours minutes seconds <<<"0${BASH_REMATCH[2]} 0${BASH_REMATCH[4]} ${BASH_REMATCH[*]:5}"
    left=$((((10#$days * 24 + 10#$hours) * 60 + 10#$minutes) * 60 + 10#$seconds))
    margin=${HONEYLOOP_MARGIN:-$((left < 1200 ? left / 4 : 300))}
    limit=$((left > margin ? left - margin : 1))s
fi

read -r -a launcher <<<"${HONEYLOOP_LAUNCHER:-mpirun}"
status=0
"${launcher[@]}" "${HONEYLOOP:-honeyloop}" run "$@" --time-limit "$limit" || status=$?

# A run also stops with 75 when its job is cancelled, and then it should stay stopped.
if ((status != 75)) || [[ $(ask_slurm %T) != RUNNING ]]; then
    exit "$status"
fi

options=(--ntasks="${SLURM_NTASKS:-$(ask_slurm %C)}" --time="$(ask_slurm %l)")
[[ -z ${SLURM_JOB_PARTITION:-} ]] || options+=(--partition="$SLURM_JOB_PARTITION")
[[ -z ${SLURM_JOB_ACCOUNT:-} ]] || options+=(--account="$SLURM_JOB_ACCOUNT")
[[ -z ${SLURM_JOB_QOS:-} ]] || options+=(--qos="$SLURM_JOB_QOS")
sbatch "${options[@]}" "$0" "$@"
