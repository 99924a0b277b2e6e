import os
import threading

import pandas as pd
import pytest
from distributed import LocalCluster

from rfdb import Study
from rfdb.stages.workers import Workers
from tests.ray_records import event, write_events, write_records


def test_results_keep_their_order_and_tasks_are_drawn_only_a_few_ahead():
    drawn = []
    results = Workers(2).map(abs, (drawn.append(n) or -n for n in range(100)))
    assert next(results) == 0
    assert len(drawn) < 12
    assert list(results) == list(range(1, 100))


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path):
    data = tmp_path / "data"
    for number, code in enumerate("ABCD"):
        write_records(data, code, range(6), 20 + number / 2)
    write_events(data / "events.xml", map(event, range(6)))
    local, remote = Study(tmp_path / "local.db"), Study(tmp_path / "remote.db")
    local.run(data, report=False)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, cluster.get_client() as client:
        process_ids, killed, finished = client.run(os.getpid), [], threading.Event()

        def kill_a_busy_worker():
            while not killed and not finished.wait(0.01):
                for address, tasks in client.processing().items():
                    if tasks and not killed:
                        os.kill(process_ids[address], 9)
                        killed.append(address)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            remote.run(data, report=False, scheduler=cluster.scheduler_address)
        finally:
            finished.set()
            killer.join()
    assert killed
    pd.testing.assert_frame_equal(remote.results(), local.results(), check_exact=True)


def test_long_interpreted_work_goes_to_other_processes():
    def process_ids(is_long):
        return set(Workers(2).for_interpreted_work(is_long).map(lambda _: os.getpid(), range(4)))

    assert process_ids(False) == {os.getpid()}
    assert os.getpid() not in process_ids(True)
