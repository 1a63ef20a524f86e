#!/usr/bin/env bash
# Draws a cohort as a Slurm job array. Each task takes every Nth row of the table.
#
#     sbatch figures.sbatch figure.rhai subjects.csv 'figures/{subject}.png'
#
# Submitted again, it draws only what is missing. The array must count from 1 in steps of 1.
#SBATCH --job-name=voxfig
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=00:30:00
#SBATCH --output=voxfig-%A-%a.log
set -euo pipefail

exec voxfig batch "$1" --table "$2" -o "$3" "${@:4}" --skip-existing \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_MAX" --jobs "$SLURM_CPUS_PER_TASK"
