"""Runs on three nodes in separate network namespaces, with delay, and cuts one off.

Usage, as root on Linux: python cluster/partition.py [DELAY_MS [PARTITION_SECONDS]]

Two runs have a partition of PARTITION_SECONDS, which their connections survive. In a third it lasts
until Ray has given the node up and the search has restarted. The node then comes back, with an
actor of the old epoch on it.

The namespaces have no route out. Each has a TUN device, and this script carries packets between
them, so it needs only iproute2 and util-linux.
"""

import fcntl
import math
import os
import queue
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
import time

from chaos import OPTIONS, left_behind, problem_for, processes
from local import Cluster

import distcsp

HOSTS = ("10.77.0.1", "10.77.0.2", "10.77.0.3")  # the head shares this script's namespace
TUNSETIFF, IFF_TUN_NO_PI = 0x400454CA, 0x1001


class Router:
    def __init__(self, delay):
        self.delay = delay
        self.cut_until = 0.0  # until then, the last host hears and says nothing
        self.dropped = 0
        self._devices = {}
        self._flying = queue.SimpleQueue()

    def attach(self, host, pid):
        """Gives the namespace of process `pid` an address; returns the command to enter it."""
        name, device = f"tun{len(self._devices)}", os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN_NO_PI))
        self._devices[socket.inet_aton(host)] = device
        enter = ["nsenter", f"--net=/proc/{pid}/ns/net"]
        subprocess.run(["ip", "link", "set", name, "netns", str(pid)], check=True)
        for step in ("link set lo up", f"addr add {host}/24 dev {name}", f"link set {name} up"):
            subprocess.run([*enter, "ip", *step.split()], check=True)
        return enter

    def start(self):
        for work in (self._read, self._write):
            threading.Thread(target=work, daemon=True).start()

    def _read(self):
        victim = socket.inet_aton(HOSTS[-1])
        while True:
            for device in select.select(list(self._devices.values()), [], [])[0]:
                packet, now = os.read(device, 65536), time.monotonic()
                source, target = packet[12:16], packet[16:20]
                if now < self.cut_until and victim in (source, target):
                    self.dropped += 1
                elif packet[0] >> 4 == 4 and target in self._devices:
                    self._flying.put((now + self.delay, self._devices[target], packet))

    def _write(self):
        while True:
            due, device, packet = self._flying.get()
            time.sleep(max(0, due - time.monotonic()))
            os.write(device, packet)


def new_namespace():
    """A process that holds a namespace open for as long as this script lives."""
    pipe = subprocess.PIPE
    holder = subprocess.Popen(
        ["unshare", "--net", "sh", "-c", "echo; cat"], stdin=pipe, stdout=pipe
    )
    holder.stdout.readline()
    return holder


def trial(cluster, router, algorithm, status, seconds):
    problem = problem_for(status)
    router.cut_until, router.dropped = 0.0, 0

    stages = set()

    def cut(stage, messages):
        stages.add(stage)
        if messages and not router.cut_until:
            router.cut_until = time.monotonic() + seconds
        elif stage == "searching" and "recovering" in stages:
            router.cut_until = min(router.cut_until, time.monotonic())

    settings = {"algorithm": algorithm, "options": OPTIONS.get((algorithm, status)), "actors": 3}
    result = distcsp.run(problem, address=cluster.address, timeout=600, progress=cut, **settings)
    metrics = result.metrics
    row = [algorithm, result.status, result.verification.verdict, metrics["nodes"], router.dropped]
    row += [metrics["recoveries"], f"{metrics['search_seconds']:.1f}"]
    print("|", " | ".join(map(str, row)), "|", flush=True)
    assert (result.status, result.verification.verdict) == (status, "confirmed")
    assert router.dropped > 0, "the partition touched nothing"
    return metrics["recoveries"]


def main(milliseconds=5.0, seconds=5.0):
    router = Router(milliseconds / 1000)
    holders = [new_namespace() for _ in HOSTS[1:]]
    pids = [os.getpid(), *(holder.pid for holder in holders)]
    entries = [router.attach(host, pid) for host, pid in zip(HOSTS, pids, strict=True)]
    router.start()
    with Cluster(host=HOSTS[0]) as cluster:
        os.environ.update(cluster.environment)
        for number, (host, enter) in enumerate(zip(HOSTS, entries, strict=True)):
            cluster.start(f"n{number}", f"--node-ip-address={host}", prefix=enter)
        print("| Algorithm | Status | Verdict | Nodes | Packets dropped | Recoveries | Seconds |")
        print("| --- | --- | --- | --- | --- | --- | --- |")
        watched = set(processes(cluster))
        trial(cluster, router, "abt", "sat", seconds)
        trial(cluster, router, "learn", "unsat", seconds)
        watched.update(processes(cluster))
        assert trial(cluster, router, "learn", "unsat", math.inf) == 1
        watched.update(processes(cluster))
        sys.modules["ray"].shutdown()
    assert not left_behind(watched)
    print("\nThe long partition forced one restart, and no process is left.")


if __name__ == "__main__":
    if "--inside" not in sys.argv:
        os.execvp("unshare", ["unshare", "--net", sys.executable, *sys.argv, "--inside"])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the nodes are taken down
    main(*(float(argument) for argument in sys.argv[1:] if argument != "--inside"))
