#!/usr/bin/env bash
# Runs a batch as a Slurm array of shards, waits for them, and merges their summaries.
#
# Usage: slurm_batch.sh SHARDS DIR BATCH-ARGUMENTS...
#    as: slurm_batch.sh 8 gated/ --manifest suite.toml --golden golden/
#
# DIR gets the results and the shards' logs, so every node must see it. The exit status is that of
# the whole batch, and DIR/junit.xml has its verdicts.
#
# ROWGATE      the binary (default: rowgate)
# SHARD_CPUS   the cores for each shard (default: 2)
# SBATCH_*     read by sbatch itself: SBATCH_PARTITION, SBATCH_TIMELIMIT, SBATCH_MEM_PER_NODE, ...
set -euo pipefail
rowgate=${ROWGATE:-rowgate}

# sbatch runs this same file as each task of the array.
if [[ ${1:-} == --task ]]; then
    shift
    exec "$rowgate" batch "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
        --jobs "$SLURM_CPUS_PER_TASK" ${SLURM_MEM_PER_NODE:+--memory "${SLURM_MEM_PER_NODE}MiB"}
fi

if (($# < 3)); then
    echo "usage: $0 SHARDS DIR BATCH-ARGUMENTS..." >&2
    exit 2
fi
shards=$1 folder=$2
shift 2

# An old summary would stand in for a shard that dies.
mkdir -p "$folder/logs"
rm -f "$folder"/summary.*-of-*.json

# A shard fails if any of its designs does. The merge says which, and names a shard that is missing.
sbatch --wait --job-name=rowgate --array="1-$shards" --cpus-per-task="${SHARD_CPUS:-2}" \
    --output="$folder/logs/shard-%a.log" "$0" --task --output "$folder" "$@" ||
    echo "Not every shard passed; their logs are in $folder/logs." >&2
exec "$rowgate" merge "$folder" --junit "$folder/junit.xml"
