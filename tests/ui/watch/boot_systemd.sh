#!/usr/bin/env bash
# Becomes systemd, as process 1 of new namespaces, in a root whose changes stay in memory. It knows no unit but
# roamtap's. Usage: boot_systemd.sh EMPTY_FOLDER PROGRAM SOURCE_ROOT
set -euo pipefail
folder=$1 program=$2 source=$3 root=$1/root

mount -t tmpfs none "$folder"
mkdir "$folder"/{changes,work,root}
mount -t overlay none -o "lowerdir=/,upperdir=$folder/changes,workdir=$folder/work" "$root"
for each in run tmp dev; do mount -t tmpfs -o mode=755 none "$root/$each"; done
for each in null zero full random urandom tty; do
    touch "$root/dev/$each"
    mount --bind "/dev/$each" "$root/dev/$each"
done
touch "$root/dev/console"
mkdir "$root"/dev/{pts,shm}
mount -t devpts -o newinstance none "$root/dev/pts"
ln -s pts/ptmx "$root/dev/ptmx"
mount -t proc none "$root/proc"
mount --bind -o ro "$root/proc/sys" "$root/proc/sys"
mount -t sysfs -o ro none "$root/sys"
mount -t cgroup2 none "$root/sys/fs/cgroup"

units=$root/etc/only-these
install -D "$program" "$root/usr/local/bin/roamtap"
install -D -m 644 -t "$units" "$source"/packaging/systemd/*.service
install -D -m 644 -t "$root/etc/roamtap" "$source"/packaging/etc/watch.yaml "$source"/pcaps/demo/*
systemd-sysusers --root="$root" - <"$source/packaging/systemd/roamtap.sysusers"
for each in sysinit basic default; do printf '[Unit]\nDescription=%s\n' $each >"$units/$each.target"; done
mkdir "$units/roamtap.service.d"
printf '[Service]\nStandardOutput=append:/run/roamtap.out\nStandardError=append:/run/roamtap.err\n' \
    >"$units/roamtap.service.d/no-journal.conf"

ip link add eth1 type veth peer name wire
for each in lo eth1 wire; do ip link set $each addrgenmode none mtu 65535 up; done

cd "$root"
pivot_root . mnt
umount --lazy /mnt
mount --make-rshared /
exec setpriv --bounding-set -sys_time,-sys_module,-sys_rawio,-sys_boot \
    env -i container=test SYSTEMD_UNIT_PATH=/etc/only-these SYSTEMD_GENERATOR_PATH=/none /lib/systemd/systemd --log-target=console
