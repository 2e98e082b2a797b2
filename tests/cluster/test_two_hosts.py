"""Ranks in two network namespaces, which only TCP joins."""

import json
import shlex

import pytest
from cluster import needs
from cluster.hosts import host
from restart.batch import command, run_batch
from restart.comparing import assert_same
from restart.small import RUN

pytestmark = [pytest.mark.cluster, pytest.mark.mpi]

NEAR, FAR, SUBNET = "10.77.0.1", "10.77.0.2", "10.77.0.0/24"  # these exist only inside the two hosts


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    needs.system_stack()
    folder = tmp_path_factory.mktemp("hosts")
    (folder / "local").mkdir()
    with host("near") as near, host("far") as far:
        near.output(*f"ip link add wire type veth peer name wire netns {far.pid}".split())
        for machine, address in ((near, NEAR), (far, FAR)):
            machine.output("sh", "-c", f"ip address add {address}/24 dev wire && ip link set wire up")
        # Stands in for ssh, and gives the far host a disk of its own.
        agent, own_disk = folder / "agent", f"mount -t tmpfs none {shlex.quote(str(folder / 'local'))}"
        agent.write_text(
            f'#!/bin/sh\nshift\nexec {shlex.join(far.prefix)} unshare --mount sh -c "{own_disk}; $*"\n'
        )
        agent.chmod(0o755)
        (folder / "hosts").write_text(f"{NEAR} slots=1\n{FAR} slots=2\n")
        network = {
            "OMPI_MCA_plm_rsh_agent": str(agent),
            "OMPI_MCA_orte_default_hostfile": str(folder / "hosts"),
            "OMPI_MCA_btl": "self,vader,tcp",
            "OMPI_MCA_btl_tcp_if_include": SUBNET,
            "OMPI_MCA_oob_tcp_if_include": SUBNET,
        }
        commands = {
            "doctor": command("doctor", "--json"),
            "start": command(*RUN, "-o", "run.h5", "--max-time", 0),
            "resume": command("resume", "run.h5"),
            "local": command(*RUN, "-o", "local/run.h5"),
        }
        outcomes = run_batch(commands, ranks=3, prefix=near.prefix, env=network, cwd=folder)
        return folder, outcomes


def test_a_run_spans_two_hosts(launch, unbroken):
    folder, outcomes = launch
    assert json.loads(outcomes["doctor"].outputs[0])["hosts"] == {"near": 1, "far": 2}
    assert outcomes["start"].codes == [75] * 3 and outcomes["resume"].codes == [0] * 3
    assert_same(folder / "run.h5", unbroken)


def test_a_folder_that_one_host_cannot_see_is_refused_at_once(launch):
    folder, outcomes = launch
    assert "rank 1 on far does not see its folder" in outcomes["local"].line(2)
    assert not list((folder / "local").iterdir())
