import psutil
import pytest

from dlmcore.workspace.jobs.processes import is_alive
from dlmcore.workspace.jobs.supervisor import STATUS
from dlmcore.workspace.storage.files import read_json
from tests.browser.driver import Server
from tests.support.waiting import until


@pytest.mark.skipif(psutil.WINDOWS, reason="there the server is a child of the interpreter's launcher")
def test_the_server_listens_on_loopback_and_takes_its_worker_with_it_when_killed(workspace):
    with Server(workspace.root) as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        worker = until(lambda: read_json(workspace.root / STATUS))["worker"]
        assert is_alive(worker)
    assert until(lambda: not is_alive(worker))
