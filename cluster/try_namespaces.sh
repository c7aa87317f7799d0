#!/bin/bash
# Two `ray start` nodes in separate network namespaces, with no route out. The worker node cannot
# see the study's code. Runs a small study three ways and compares the bytes. Needs root.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$checkout/.venv/bin:$PATH"
work=$(mktemp -d /tmp/ftn-XXXX)
head=ftn-head-$$ node=ftn-node-$$

clean_up() {
  for space in $head $node; do
    ip netns pids "$space" | xargs -r kill -9 || true
    ip netns delete "$space"
  done
  rm -rf "$work"
}
ip netns add $head
ip netns add $node
trap clean_up EXIT
ip -n $head link add wire type veth peer name wire netns $node
ip -n $head address add 192.0.2.1/24 dev wire
ip -n $node address add 192.0.2.2/24 dev wire
for space in $head $node; do
  ip -n "$space" link set lo up
  ip -n "$space" link set wire up
done

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
export HOME=$work
echo '{}' >"$work/ray_bootstrap_config.yaml"
cd "$work"

# With no route out, Ray finds its own address through the host name.
on_head() { ip netns exec $head unshare --uts sh -c 'hostname 192.0.2.1 && exec "$@"' - "$@"; }

# The head has no CPU, so every chunk crosses the wire.
# Without this variable, the server that Ray forks for a ray:// client never comes up.
GRPC_ENABLE_FORK_SUPPORT=0 on_head ray start --head --node-ip-address=192.0.2.1 --port=6379 --num-cpus=0 \
  --ray-client-server-port=10001 --temp-dir="$work/ray" >/dev/null
# shellcheck disable=SC2016
ip netns exec $node bash -c '
  for package in ftncore pipeline stages; do mount -t tmpfs none "$1/$package"; done
  ray start --address=192.0.2.1:6379 --node-ip-address=192.0.2.2 --num-cpus=2' _ "$checkout" >/dev/null

for address in local 192.0.2.1:6379 ray://192.0.2.1:10001; do
  study=$(mktemp -d "$work/study-XXXX")
  sed 's/max_frames: [0-9]*/max_frames: 5000/' "$checkout/params.yaml" >"$study/params.yaml"
  for stage in code channel uncoded_sdr lut_histogram lut_fit uncoded_ber coded_ber; do
    (cd "$study" && RAY_ADDRESS=$address on_head python -m "stages.$stage" >/dev/null)
  done
  echo "$(cat "$study"/results/*_ber.csv | sha256sum | cut -c1-16) $address"
done | tee "$work/sums"
test "$(cut -d' ' -f1 "$work/sums" | sort -u | wc -l)" = 1
echo "The results are identical."
