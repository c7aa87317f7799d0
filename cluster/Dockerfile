# The image of every pod in kuberay.yaml. It holds no code of ftn's, since each job brings its own.
# Build it from the checkout, for the Python version of the machine that submits the jobs:
#   docker build --build-arg PYTHON=3.11 -t YOUR_IMAGE -f cluster/Dockerfile .
ARG PYTHON=3.11
FROM python:${PYTHON}-slim

# KubeRay's health checks may call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY requirements.txt /tmp/requirements.txt
RUN pip install --no-cache-dir -r /tmp/requirements.txt

RUN useradd --create-home --uid 1000 ray
USER 1000
ENV HOME=/home/ray
WORKDIR /home/ray

# With this file in its home, the head probes no cloud metadata address.
RUN echo '{}' > ray_bootstrap_config.yaml
# The last lets the head serve ray:// addresses.
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL="" GRPC_ENABLE_FORK_SUPPORT=0
