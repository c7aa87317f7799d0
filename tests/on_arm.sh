#!/usr/bin/env bash
# pytest on an emulated 64-bit ARM, with Debian's Python and the pinned aarch64 wheels.
# It needs the packages qemu-user-static and mmdebstrap, and keeps what it fetches in .venv/arm.
set -euo pipefail
cd "$(dirname "$0")/.."
arm=$PWD/.venv/arm

if ! { command -v qemu-aarch64-static && command -v mmdebstrap; } >/dev/null; then
  echo "error: on Debian, first run: apt-get install qemu-user-static mmdebstrap" >&2
  exit 1
fi

if ! cmp -s requirements-dev.txt "$arm/installed"; then
  rm -rf "$arm"
  mkdir -p "$arm/bin"
  mmdebstrap --quiet --variant=extract --architectures=arm64 --include=python3,libstdc++6 \
    bookworm "$arm/debian"
  .venv/bin/uv pip install --quiet --target "$arm/packages" --python .venv/bin/python \
    --python-version 3.11 --python-platform aarch64-manylinux_2_36 -c requirements-dev.txt \
    numba cvxpy filelock threadpoolctl psutil pydantic ruamel.yaml hypothesis pytest
  cp requirements-dev.txt "$arm/installed"
fi

# Python takes this script for its own executable, so tests can start further emulated ones.
cat >"$arm/bin/python" <<END
#!/bin/sh
export PYTHONHOME="$arm/debian/usr" PYTHONPATH="$PWD:$arm/packages"
exec qemu-aarch64-static -cpu neoverse-n1 -L "$arm/debian" -0 "\$0" "$arm/debian/usr/bin/python3.11" "\$@"
END
chmod +x "$arm/bin/python"
exec "$arm/bin/python" -m pytest "$@"
