#!/bin/bash
# Runs slurm.sbatch under a private Slurm of two nodes, each in a network namespace with no route
# out, and compares the bytes with a local run. Needs root, and Debian's slurm-wlm.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$checkout/.venv/bin:$PATH"
work=$(mktemp -d /var/tmp/ftn-XXXX)
export SLURM_CONF=$work/slurm.conf

clean_up() {
  for node in 1 2; do
    ip netns pids "ftn-$node-$$" | xargs -r kill -9 || true
    ip netns delete "ftn-$node-$$"
  done
  rm -rf "$work"
}
ip netns add "ftn-1-$$"
ip netns add "ftn-2-$$"
trap clean_up EXIT
ip -n "ftn-1-$$" link add wire type veth peer name wire netns "ftn-2-$$"
for node in 1 2; do
  ip -n "ftn-$node-$$" address add "192.0.2.$node/24" dev wire
  ip -n "ftn-$node-$$" link set lo up
  ip -n "ftn-$node-$$" link set wire up
done

# Each node has its own name and its own /tmp.
on() {
  mkdir -p "$work/tmp$1/spool"
  # shellcheck disable=SC2016
  ip netns exec "ftn-$1-$$" unshare --uts sh -c 'hostname "node$1" &&
    mount --bind "$0/hosts" /etc/hosts && mount --bind "$0/tmp$1" /tmp && shift && exec "$@"' "$work" "$@"
}
cd "$work"
printf '127.0.0.1 localhost\n192.0.2.1 node1\n192.0.2.2 node2\n' >hosts
cat >slurm.conf <<END
ClusterName=ftn
SlurmctldHost=node1
AuthInfo=socket=$work/munge
StateSaveLocation=$work/state
SlurmdSpoolDir=/tmp/spool
SlurmctldPidFile=/tmp/slurmctld.pid
SlurmdPidFile=/tmp/slurmd.pid
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
NodeName=node[1-2] CPUs=1
PartitionName=all Nodes=ALL Default=YES
END
echo CgroupPlugin=cgroup/v1 >cgroup.conf # else slurmd looks for one, though it is to use none
mungekey --keyfile="$work/key"
on 1 munged --force --key-file="$work/key" --socket="$work/munge" --pid-file=/tmp/munged.pid \
  --log-file=/tmp/munged.log --seed-file=/tmp/munged.seed
on 1 slurmctld
on 1 slurmd
on 2 slurmd

for study in local slurm; do
  ftn init $study >/dev/null
  sed -i 's/max_frames: [0-9]*/max_frames: 20000/' $study/params.yaml
  ln -s "$checkout/.venv" $study/.venv
done
cd slurm
on 1 sbatch --wait --nodes=2 --cpus-per-task=1 --time=5 "$checkout/cluster/slurm.sbatch" ||
  { cat slurm-*.out && exit 1; }
grep -qs task_name:execute "$work"/tmp2/ray/session_*/logs/worker-*.out
sleep 5
for node in 1 2; do
  if ip netns pids "ftn-$node-$$" | xargs ps -o args= -p | grep ray; then exit 1; fi
done
(cd ../local && on 1 dvc repro >/dev/null)
cmp results/coded_ber.csv ../local/results/coded_ber.csv
cmp results/uncoded_ber.csv ../local/results/uncoded_ber.csv
echo "The second node had work, Ray ended with the job, and the results are identical."
