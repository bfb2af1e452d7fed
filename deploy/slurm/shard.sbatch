#!/bin/sh
#SBATCH --job-name=relaylab
#SBATCH --nodes=1
#SBATCH --requeue
#SBATCH --open-mode=append
# One shard of a sweep; see submit. A requeued shard goes on from its checkpoint.
set -eu
shards=$1
out=$2
shift 2
exec relaylab run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --out "$out.shards/$SLURM_ARRAY_TASK_ID" --no-report
