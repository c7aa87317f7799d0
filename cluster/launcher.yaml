# Ray's cluster launcher, for lab machines that you reach by SSH: `ray up cluster/launcher.yaml`.
# Put the same token in ~/.ray/auth_token on each machine first.
cluster_name: ftn

provider:
  type: local
  head_ip: HEAD_HOST
  worker_ips: [WORKER_HOST_1, WORKER_HOST_2]

auth:
  ssh_user: YOUR_USER

max_workers: 2

file_mounts:
  ~/ftn-requirements.txt: requirements.txt

setup_commands:
  - python3.11 -m venv ~/ftn-venv && ~/ftn-venv/bin/pip install -r ~/ftn-requirements.txt
  - >-
    echo 'export PATH=~/ftn-venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
    RAY_USAGE_STATS_REPORT_URL= GRPC_ENABLE_FORK_SUPPORT=0' > ~/ftn-venv/ray.env

head_start_ray_commands:
  - . ~/ftn-venv/ray.env && ray stop
  - . ~/ftn-venv/ray.env && ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - . ~/ftn-venv/ray.env && ray stop
  - . ~/ftn-venv/ray.env && ray start --address=$RAY_HEAD_IP:6379
