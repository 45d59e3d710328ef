#!/usr/bin/env bash
# Usage: one_node_slurm.sh STATE_FOLDER COMMAND...
# Runs a command beside a private one-node Slurm. Namespaces keep it apart from the machine's
# network and from any real Slurm, and end its daemons when the command ends. Options:
#   ACCOUNTING=1    jobs need the account `pulsars`; the ledger is left in STATE_FOLDER/jobs.txt
#   MIN_JOB_AGE=N   seconds after which the controller forgets a finished job
#   SHARED=1        the node and the submitting host see the working folder through separate
#                   mounts, each with stale caches and locks of its own, as over NFS
set -euo pipefail

if [ -z "${INSIDE_SLURM_NAMESPACE:-}" ]; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(--map-root-user)
  INSIDE_SLURM_NAMESPACE=1 exec unshare "${as_root[@]}" --net --uts --mount --pid --fork \
    --kill-child --mount-proc bash "$0" "$@"
fi

state=$1
shift
export PATH=$PATH:/usr/sbin:/sbin

await() {
  for _ in $(seq 240); do
    "$@" >/dev/null 2>&1 && return
    sleep 0.5
  done
  echo "gave up waiting for: $*" >&2
  return 1
}

node_is_idle() {
  [ "$(sinfo --noheader --format=%t)" = idle ]
}

mount_shared() {
  bindfs -o attr_timeout=3,entry_timeout=3,negative_timeout=3 "$1/disk" "$1/client"
  mount --bind "$1/client" "$PWD"
}

start_accounting() {
  local database=(--no-defaults --datadir="$state/database" --user=root)
  mariadb-install-db "${database[@]}" >"$state/database.log"
  mariadbd "${database[@]}" --socket="$state/database.socket" --pid-file="$state/database.pid" \
    --skip-grant-tables --bind-address=127.0.0.1 >>"$state/database.log" 2>&1 &
  await mariadb-admin --no-defaults --socket="$state/database.socket" ping
  cat >"$state/etc/slurmdbd.conf" <<EOF
DbdHost=localhost
SlurmUser=root
AuthInfo=socket=$state/munge.socket
PidFile=$state/slurmdbd.pid
LogFile=$state/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
EOF
  chmod 600 "$state/etc/slurmdbd.conf"
  cat >>"$state/etc/slurm.conf" <<EOF
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass=$state/munge.socket
AccountingStorageEnforce=associations
EOF
  slurmdbd
  await sacctmgr --immediate add cluster test
  sacctmgr --immediate add account pulsars >/dev/null
  sacctmgr --immediate add user root account=pulsars >/dev/null
}

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, name look-ups fail

mkdir -p "$state"/{etc,controller,node,disk,client}
head -c 1024 /dev/urandom >"$state/munge.key"
chmod 600 "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munge.pid" --log-file "$state/munge.log" --seed-file "$state/munge.seed"

cat >"$state/etc/slurm.conf" <<EOF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=${MIN_JOB_AGE:-600}
NodeName=localhost NodeAddr=127.0.0.1 CPUs=3 RealMemory=12000
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=long Nodes=localhost State=UP
EOF
mount --bind "$state/etc" /etc/slurm # SLURM_CONF would not reach srun
[ -z "${ACCOUNTING:-}" ] || start_accounting
slurmctld
if [ -n "${SHARED:-}" ]; then
  mount --bind "$PWD" "$state/disk"
  export -f mount_shared
  unshare --mount bash -c 'mount_shared "$1" && slurmd -N localhost' -- "$state"
  mount_shared "$state"
  cd "$PWD" # into the new mount
else
  slurmd -N localhost
fi
await node_is_idle
"$@"
if [ -n "${ACCOUNTING:-}" ]; then
  sacct --allocations --parsable2 --format=Account,Partition,State,ReqMem,TimelimitRaw \
    >"$state/jobs.txt"
fi
