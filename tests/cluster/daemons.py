"""A one-node SLURM, PostgreSQL and an MLflow server, on loopback and with all their files in one folder."""

import getpass
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import psycopg
import pytest

_SLURM_CONF = """\
ClusterName=ctgexp
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=5
SlurmUser={user}
SlurmdUser={user}
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
KillWait=3
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP GraceTime=8
PartitionName=urgent Nodes=ALL State=UP PriorityTier=2
"""


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def wait_until(holds, process, seconds=300):
    """False if `process` ends first, or the time does."""
    deadline = time.monotonic() + seconds
    while not holds():
        if process.poll() is not None or time.monotonic() > deadline:
            return False
        time.sleep(0.5)
    return True


@contextmanager
def daemon(folder, name, command, is_ready, user=None):
    log = folder / f"{name}.log"
    with log.open("w") as file:
        process = psutil.Popen(list(map(str, command)), stdout=file, stderr=file, cwd=folder, user=user)
    try:
        if not wait_until(is_ready, process):
            pytest.fail(f"{name} did not start:\n{log.read_text()[-3000:]}")
        yield process
    finally:
        family = [process, *process.children(recursive=True)] if process.poll() is None else []
        for stop in ("terminate", "kill"):
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    getattr(member, stop)()
            family = psutil.wait_procs(family, timeout=15)[1]


@contextmanager
def slurm(folder, monkeypatch):
    """Yields its daemons. SLURM_CONF points every SLURM command at this cluster, and at no other."""
    search = f"{os.environ['PATH']}:/usr/sbin"
    programs = {name: shutil.which(name, path=search) for name in ("munged", "slurmctld", "slurmd", "sbatch")}
    if not all(programs.values()):
        pytest.fail("SLURM is missing. On Debian: apt install slurmctld slurmd slurm-client munge")
    for name in ("state", "spool"):
        (folder / name).mkdir()
    key, host = folder / "munge.key", socket.gethostname().partition(".")[0]
    key.touch(0o600)
    key.write_bytes(os.urandom(128))
    conf = _SLURM_CONF.format(host=host, ports=free_ports(2), folder=folder, user=getpass.getuser())
    (folder / "slurm.conf").write_text(conf)
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # v2 would need systemd
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    munged = [programs["munged"], "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    with (
        daemon(folder, "munged", munged, (folder / "munge.socket").exists) as auth,
        daemon(folder, "slurmctld", [programs["slurmctld"], "-D"], lambda: output_of("sinfo", "-h")) as head,
        daemon(folder, "slurmd", [programs["slurmd"], "-D"], lambda: "idle" in output_of("sinfo")) as node,
    ):
        try:
            yield [auth, head, node]
        finally:
            output_of("scancel", "--partition=main")


@contextmanager
def postgres(*databases):
    """Yields its daemon, and the URL of each database. Its files are its own, since it refuses to be root."""
    search = os.pathsep.join([*map(str, Path("/usr/lib/postgresql").glob("*/bin")), os.environ["PATH"]])
    if not (initdb := shutil.which("initdb", path=search)):
        pytest.fail("PostgreSQL is missing. On Debian: apt install postgresql")
    programs, user = Path(initdb).resolve().parent, "nobody" if os.geteuid() == 0 else None
    (port,), password = free_ports(1), secrets.token_hex(8)
    server = f"ctgexp:{password}@127.0.0.1:{port}"
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        if user:
            shutil.chown(folder, user)
        setup = [
            initdb,
            "data",
            "--username=ctgexp",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
        ]
        subprocess.run([*setup, "--encoding=UTF8"], cwd=folder, user=user, check=True, capture_output=True)
        command = [programs / "postgres", "-D", "data", "-F", "-h", "127.0.0.1", "-p", port, "-k", ""]
        ask = programs / "pg_isready", "--host=127.0.0.1", f"--port={port}"
        with daemon(folder, "postgres", command, lambda: "accepting" in output_of(*ask), user) as process:
            with psycopg.connect(f"postgresql://{server}/postgres", autocommit=True) as connection:
                for database in databases:
                    connection.execute(f"CREATE DATABASE {database}")
            yield process, [f"postgresql+psycopg://{server}/{database}" for database in databases]


@contextmanager
def mlflow_server(folder, monkeypatch, database):
    (port,) = free_ports(1)

    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1) as connection:
            connection.sendall(b"GET /health HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
            return b" 200 " in connection.recv(64)
        return False

    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    command = [sys.executable, "-m", "mlflow", "server", "--host=127.0.0.1", f"--port={port}", "--workers=1"]
    command += ["--backend-store-uri", database, "--artifacts-destination", folder / "files"]
    with daemon(folder, "mlflow", command, answers) as server:
        yield server, f"http://127.0.0.1:{port}"
