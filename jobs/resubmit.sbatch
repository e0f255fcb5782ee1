#!/bin/bash
# Runs a honeyloop job under Slurm, and submits itself again until the run is finished.
#
#     sbatch --ntasks=64 --time=12:00:00 jobs/resubmit.sbatch study.toml [--out DIR]
#
# The nodes, tasks, CPUs, memory, time, constraint, partition, reservation, account, QOS and name
# carry over to the next submission. Any other option belongs in an #SBATCH line below.
#
#     scancel --batch --signal=TERM ID   saves the run and ends the chain
#     scancel --batch --signal=USR1 ID   saves the run and submits the next job now
#     scancel ID                         ends the chain, perhaps before the run has saved
#
# These variables are read from the environment:
#
#     HONEYLOOP            the program (default: honeyloop)
#     HONEYLOOP_LAUNCHER   mpirun (the default), "srun --mpi=pmix" or "srun --mpi=pmi2"
#     HONEYLOOP_MARGIN     seconds left for the last checkpoint (default: a quarter, at most 300)
#
#SBATCH --job-name=honeyloop
#SBATCH --output=honeyloop-%j.log
#SBATCH --open-mode=append

set -euo pipefail
: "${1:?name a job file: sbatch resubmit.sbatch JOB.toml}"

# Load the MPI that honeyloop was built with here, for example: module load openmpi

program=${HONEYLOOP:-honeyloop}
read -r -a launcher <<<"${HONEYLOOP_LAUNCHER:-mpirun}"

# `status` finds the default folder from the job file.
run=$1 previous=
for argument; do
    [[ $argument != --out=* ]] || run=${argument#--out=}
    [[ $previous != --out ]] || run=$argument
    previous=$argument
done

# A busy controller lets calls time out.
persist() {
    local pause
    for pause in 1 2 4 8 16 32; do
        "$@" && return
        echo "$1 has failed; trying again in $pause s." >&2
        sleep "$pause"
    done
    "$@"
}

# Leaves the last answer in place if Slurm gives none.
ask_slurm() {
    local answer fields=State,TimeLeft,TimeLimit,NumCPUs,cpus-per-task,Feature:999,Reason
    answer=$(persist squeue --noheader --jobs="$SLURM_JOB_ID" --Format="$fields") || return 0
    read -r state time_left time_limit cpus cpus_per_task features reason <<<"$answer"
}

# Slurm sets no variable for --mem=0 or for what the job did not ask for, and so leaves in place what
# the submitting shell had. Only `scontrol` knows the job's own. The last answer stays if it gives none.
ask_scontrol() {
    local answer
    answer=$(persist scontrol show job "$SLURM_JOB_ID") || return 0
    # The job's name comes before this part, and its paths and comment after it. They may hold any text.
    answer=${answer##*[[:space:]]UserId=}
    description=" ${answer%%[[:space:]]Command=*}"
}

# Prints one value of the job's description, or nothing if it has none.
described() {
    [[ ! $description =~ [[:space:]]$1=([^[:space:]]*) ]] || echo "${BASH_REMATCH[1]}"
}

# `scontrol` writes 2560 MB as 2.50G, which `sbatch` does not take.
in_megabytes() {
    [[ $1 =~ ^([0-9]+)(\.([0-9]{2}))?([MGT]?)$ ]] || return 0
    local hundredths=$((10#${BASH_REMATCH[1]}${BASH_REMATCH[3]:-00}))
    case ${BASH_REMATCH[4]} in
    G) ((hundredths *= 1024)) ;;
    T) ((hundredths *= 1024 * 1024)) ;;
    esac
    echo $((hundredths / 100))
}

# The answer is empty if there is no run.
ask_run() { run_status=$("$program" status --json -- "$run" 2>/dev/null) || true; }

# Prints one value of the run's status.
reported() { sed -En "s/^ *\"$1\": \"?([^\",]*).*/\1/p" <<<"$run_status"; }

time_for_sweeps() {
    [[ $time_left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || { echo unlimited && return; }
    local days hours minutes seconds left margin
    read -r days hours minutes seconds <<<"0${BASH_REMATCH[2]} 0${BASH_REMATCH[4]} ${BASH_REMATCH[*]:5}"
    left=$((((10#$days * 24 + 10#$hours) * 60 + 10#$minutes) * 60 + 10#$seconds))
    margin=${HONEYLOOP_MARGIN:-$((left < 1200 ? left / 4 : 300))}
    echo "$((left > margin ? left - margin : 1))s"
}

# SIGUSR1 is the one signal that every launcher passes on without killing.
stop_run() { kill -USR1 "$launched" 2>/dev/null || true; }

submit_next() {
    local options=() name
    carry() { [[ -z $2 || $2 == '(null)' ]] || options+=("--$1=$2"); }
    carry nodes "${SLURM_JOB_NUM_NODES:-}"
    carry ntasks "${tasks:-${cpus:+$((cpus / cpus_per_task))}}"
    carry ntasks-per-node "$tasks_per_node"
    # Above a site's cap on memory per CPU, Slurm grants more CPUs with less each, and sets no variable.
    carry cpus-per-task "${cpus_per_task:-${SLURM_CPUS_PER_TASK:-}}"
    carry mem-per-cpu "$memory_per_cpu"
    carry mem "$memory_per_node"
    carry time "$time_limit"
    carry constraint "$features"
    carry partition "${SLURM_JOB_PARTITION:-}"
    carry reservation "$reservation"
    carry account "${SLURM_JOB_ACCOUNT:-}"
    carry qos "${SLURM_JOB_QOS:-}"
    carry job-name "${SLURM_JOB_NAME:-}"
    # The next job would inherit what describes this one, and its `srun` take that for options.
    for name in "${!SLURM_@}"; do
        [[ $name =~ ^SLURM_(CONF|CONF_SERVER|CLUSTERS|JWT|MPI_TYPE|HINT)$ ]] || unset "$name"
    done
    persist sbatch "${options[@]}" "$0" "$@"
}

# Goes on in another allocation, and in one only, if the job is preempted.
follow_preemption() {
    ask_scontrol
    [[ $(described PreemptTime) != @(|None) ]] || return 0
    if [[ $(described Requeue) != 1 ]]; then
        echo "The job is preempted, and submits the next one." >&2
        submit_next "$@"
        exit 0
    fi
    # Slurm may requeue the job by itself; that depends on its version and on PreemptMode. Asking for
    # it makes it certain, and a successor would then be a twin.
    echo "The job is preempted, and goes back into the queue." >&2
    persist scontrol requeue "$SLURM_JOB_ID" || true
    exit 75
}

launched='' terminated=false
trap stop_run USR1 USR2
trap 'terminated=true; stop_run' TERM

description=''
ask_scontrol
if [[ $description ]]; then
    # Both agree only if the job has named its tasks. Otherwise it gets a rank for each CPU.
    tasks=$(described NumTasks)
    [[ $tasks == "${SLURM_NTASKS:-}" ]] || tasks=''
    tasks_per_node=$(described NtasksPerN:B:S:C)
    tasks_per_node=${tasks_per_node%%:*}
    [[ $tasks_per_node == [1-9]* ]] || tasks_per_node=''
    memory_per_cpu=$(in_megabytes "$(described MinMemoryCPU)")
    memory_per_node=$(in_megabytes "$(described MinMemoryNode)")
    reservation=$(described Reservation)
else
    tasks=${SLURM_NTASKS:-} tasks_per_node=${SLURM_NTASKS_PER_NODE:-} reservation=${SLURM_JOB_RESERVATION:-}
    memory_per_cpu=${SLURM_MEM_PER_CPU:-} memory_per_node=${SLURM_MEM_PER_NODE:-}
    [[ -z $memory_per_cpu ]] || memory_per_node=''
fi
# `srun` would take the submitting shell's values for options, and refuses both kinds of memory at once.
[[ $memory_per_cpu == [1-9]* ]] || unset SLURM_MEM_PER_CPU
[[ $memory_per_node == [1-9]* ]] || unset SLURM_MEM_PER_NODE
[[ $tasks ]] || unset SLURM_NTASKS SLURM_NPROCS
[[ $tasks_per_node ]] || unset SLURM_NTASKS_PER_NODE

state='' time_left='' time_limit='' cpus='' cpus_per_task='' features='' reason='' status=75
ask_run
last_launch=$(reported launch)
ask_slurm

if ! $terminated; then
    "${launcher[@]}" "$program" run "$@" --time-limit "$(time_for_sweeps)" &
    launched=$!
    # A signal ends `wait` early.
    while wait "$launched" && status=0 || status=$?; kill -0 "$launched" 2>/dev/null; do :; done
fi

# Launchers lose the ranks' exit status or put their own in its place, so the run itself is asked.
ask_run
[[ $(reported launch) != "$last_launch" ]] && has_saved=true || has_saved=false
if [[ $(reported finished) == true ]] && { $has_saved || ((status == 0)); }; then
    exit 0
fi

# This comes first, since preemption can look like `scancel`: Slurm warns only the job's steps, and
# `mpirun` on one node starts none, so the first sign is the SIGTERM that ends the job.
follow_preemption "$@"
ask_slurm
if [[ $reason == TimeLimit ]] && $has_saved; then
    submit_next "$@"
elif $terminated || [[ ${state:-RUNNING} != RUNNING ]]; then
    echo "The job was cancelled or has saved nothing in its time, so the chain ends here." >&2
    exit 75
elif ((status == 75)) || { $has_saved && [[ $(reported stopped_cleanly) == true ]]; }; then
    submit_next "$@"
else
    echo "The run has failed, so the chain ends here." >&2
    exit $((status ? status : 1))
fi
