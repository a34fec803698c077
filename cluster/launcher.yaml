# For `ray up cluster/launcher.yaml`, on machines that you reach by SSH. Fill in the addresses and
# the user; put a wheel in dist/ (pip wheel --no-deps -w dist .) and a secret in ~/.ray/auth_token.
cluster_name: distcsp
provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]
auth:
  ssh_user: ubuntu
max_workers: 2
file_mounts:
  ~/distcsp-wheels: dist
  ~/.ray/auth_token: ~/.ray/auth_token
setup_commands:
  # The newest wheel. pip would keep an earlier build of the same version, so that is removed first.
  - pip uninstall --yes distcsp
  - pip install "$(ls -t ~/distcsp-wheels/distcsp-*.whl | head -n 1)[jobs]"
# With --pid-file, a second `ray up` replaces each node, and ends no other Ray on its machine.
head_start_ray_commands:
  - >-
    distcsp node --pid-file=~/.ray/distcsp-node.json
    --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - distcsp node --pid-file=~/.ray/distcsp-node.json --address=$RAY_HEAD_IP:6379
