"""Private hosts on this machine. They have no route out, and end with the process that made them."""

import subprocess
from contextlib import contextmanager

import launching
from cluster import needs


class Host:
    def __init__(self, pid):
        self.pid = pid
        self.prefix = ["nsenter", f"--target={pid}", "--net", "--uts"]

    def run(self, *command, **options):
        return launching.finish(launching.start_command([*self.prefix, *command], **options))

    def output(self, *command, **options):
        done = self.run(*command, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()


@contextmanager
def host(name, *setup):
    """Whatever the command `setup` leaves running dies with the host's first process."""
    needs.namespaces()
    boot = 'ip link set lo up && hostname "$0" && "$@" >&2 && echo up && read -r _'
    isolation = ["unshare", "--net", "--uts", "--pid", "--kill-child", "--mount-proc"]
    command = [*isolation, "sh", "-c", boot, name, *(setup or ["true"])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as first:
        try:
            assert first.stdout.readline() == "up\n", f"{name} did not start"
            yield Host(first.pid)
        finally:
            first.kill()
