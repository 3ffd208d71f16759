#!/usr/bin/env bash
# Start a one-node SLURM on loopback, run a study over shards through workflow/profiles/slurm, and
# compare its results with a local run's. Everything lives in a temporary folder.
# Run it as root after `make setup`, on a machine with no other SLURM:
#   apt-get install slurmctld slurmd slurm-client munge iproute2
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)

# SLURM's daemons listen on every interface, so give them a network that has only loopback.
if [ "${1:-}" != --inside ]; then
  "$repository/.uv/bin/uv" sync --project "$repository" --frozen --inexact --extra cluster --quiet
  exec unshare --net --mount "$0" --inside
fi
ip link set lo up
# With 127.0.0.1 alone, getaddrinfo takes the machine for one without IPv4.
ip address add 127.0.0.2/8 dev lo

export PATH="$repository/.venv/bin:$PATH:/usr/sbin" PANELREP_OFFLINE=1
work=$(mktemp -d)
chmod 755 "$work"
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "$work"' EXIT

# Snakemake hides SLURM_CONF from jobs, so the settings go in their usual place, seen only from here.
mount -t tmpfs none /etc/slurm
node=$(hostname -s)
mkdir "$work/state" "$work/spool"
cat > /etc/slurm/slurm.conf <<CONF
ClusterName=one
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" > "$work/munged.log" 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D > "$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D > "$work/slurmd.log" 2>&1 &
daemons+=($!)
if ! timeout 60 srun true; then
  tail -n 20 "$work"/*.log
  echo "SLURM did not start on this machine." >&2
  exit 1
fi

for place in local cluster; do
  python "$repository/scripts/sharded_example.py" "$work/$place"
done
panelrep run "$work/local"
# This SLURM keeps no accounting database, so job states come from squeue.
panelrep run "$work/cluster" -- --profile "$repository/workflow/profiles/slurm" \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 3 --slurm-no-account ||
  { find "$work/cluster/.snakemake/slurm_logs" -name '*.log' -exec tail -n 20 {} +; exit 1; }

squeue --states all --format '%i %T %m %l %k'
diff -r --exclude work "$work/local/results/sharded" "$work/cluster/results/sharded"
echo "The results under SLURM equal the local run's, byte for byte."
