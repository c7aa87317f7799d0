#!/bin/bash
# `sbatch cluster/slurm.sbatch`, in a study on a shared disk, after `make install`.
#SBATCH --job-name=ftn
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
set -euo pipefail

export PATH="$PWD/.venv/bin:$PATH"
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
RAY_ADDRESS=$(hostname):6379
export RAY_AUTH_TOKEN RAY_ADDRESS

# With this file in its home, the head probes no cloud metadata host.
home=$(mktemp -d)
echo '{}' >"$home/ray_bootstrap_config.yaml"
# These would move with the home.
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
export MOSEKLM_LICENSE_FILE=${MOSEKLM_LICENSE_FILE:-$HOME/mosek/mosek.lic}
PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())')
export PYTHONUSERBASE
# Without --block the head would leave the job's process tree, and could outlive the job.
FTN_USER_HOME="$HOME" HOME="$home" ray start --head --port=6379 \
  --num-cpus="$SLURM_CPUS_PER_TASK" --include-dashboard=false --block &
head=$!
trap 'jobs -p | xargs -r kill; wait; rm -rf "$home"' EXIT
until ray health-check --address="$RAY_ADDRESS" &>/dev/null; do
  kill -0 $head # else it failed to start, and has said why
  sleep 1
done

if ((SLURM_JOB_NUM_NODES > 1)); then
  others=$((SLURM_JOB_NUM_NODES - 1))
  srun --nodes=$others --ntasks=$others --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    --exclude="$SLURMD_NODENAME" \
    ray start --address="$RAY_ADDRESS" --num-cpus="$SLURM_CPUS_PER_TASK" --block &
fi

dvc repro # nodes get work as they join
