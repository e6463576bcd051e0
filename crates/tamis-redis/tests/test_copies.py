"""Snapshots, the AOF, replicas and clusters reach the same bytes."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pytest
import redis
from servers import Server, free_port, wait_for
from workload import change, create, items, state

Start = Callable[..., Server]
ALWAYS = ["--appendonly", "yes", "--appendfsync", "always"]


def restart(server: Server) -> redis.Redis:
    server.kill()
    server.start()
    return server.client()


def test_no_acknowledged_item_is_lost_to_a_kill(start: Start) -> None:
    server = start(*ALWAYS)
    acknowledged: list[list[str]] = [[], [], []]

    def work(worker: int) -> None:
        client = server.client()
        add = client.cf().add if worker == 2 else client.bf().add
        with suppress(redis.ConnectionError):
            for item in items(f"{worker}-", 10**6):
                add("cuckoo" if worker == 2 else "bloom", item)
                acknowledged[worker].append(item)

    workers = [threading.Thread(target=work, args=[worker]) for worker in range(3)]
    for worker in workers:
        worker.start()
    wait_for(lambda: min(map(len, acknowledged)) >= 300, "the workers")
    server.kill()
    for worker in workers:
        worker.join()
    client = restart(server)
    assert all(client.bf().mexists("bloom", *acknowledged[0], *acknowledged[1]))
    assert all(client.cf().mexists("cuckoo", *acknowledged[2]))


@pytest.mark.parametrize("rewrite", ["never", "commands", "snapshot"])
def test_the_aof_gives_the_same_bytes(start: Start, rewrite: str) -> None:
    server = start(*ALWAYS, "--aof-use-rdb-preamble", "yes" if rewrite == "snapshot" else "no")
    client = server.client()
    create(client.execute_command)
    change(client.execute_command, "a")
    if rewrite != "never":
        client.bgrewriteaof()
        wait_for(lambda: not client.info("persistence")["aof_rewrite_in_progress"], "the rewrite")
        assert client.info("persistence")["aof_last_bgrewrite_status"] == "ok"
    change(client.execute_command, "b")
    before = state(client.execute_command)
    assert state(restart(server).execute_command) == before


def test_a_repeat_that_a_loaded_filter_counts_reaches_the_aof(start: Start) -> None:
    server = start(*ALWAYS)
    run = server.client().execute_command
    golden = Path(__file__).parents[2] / "tamis/tests/golden/scalable.tamis"
    run("TAMIS.LOAD", "f", golden.read_bytes())
    for _ in range(3):
        run("BF.ADD", "f", "again")
    count = run("BF.CARD", "f")
    assert restart(server).execute_command("BF.CARD", "f") == count


def test_a_snapshot_gives_the_same_bytes(server: Server, client: redis.Redis) -> None:
    create(client.execute_command)
    change(client.execute_command, "a")
    before = state(client.execute_command), client.execute_command("DEBUG", "DIGEST")
    client.save()
    run = restart(server).execute_command
    assert (state(run), run("DEBUG", "DIGEST")) == before
    run("BF.ADD", "{b}loom", "one more")
    assert run("DEBUG", "DIGEST") != before[1]


def test_copy_dump_and_restore(client: redis.Redis) -> None:
    client.cf().insert("f", items("a", 5000))
    assert client.copy("f", "copy")
    client.restore("restored", 0, client.dump("f"))
    client.cf().add("f", "later")
    for key in ("copy", "restored"):
        assert client.cf().mexists(key, "later", *items("a", 5000)) == [0] + [1] * 5000
        assert client.cf().delete(key, "a0")
    assert client.cf().exists("f", "a0")


def test_a_replica_has_the_same_bytes_whatever_its_limit(start: Start) -> None:
    primary = start("--repl-diskless-sync-delay", 0, port=free_port())
    run = primary.client().execute_command
    create(run)
    change(run, "a")
    run("BF.RESERVE", "early", 0.01, 500_000)
    replica = start("--replicaof", "127.0.0.1", primary.port, "--tamis.max-filter-size", "64kb")
    copy = replica.client()
    wait_for(lambda: copy.info("replication")["master_link_status"] == "up", "the first copy")
    change(run, "b")
    change(run, "c")
    run("BF.RESERVE", "late", 0.01, 500_000)
    run("BF.ADD", "late", "ant")
    run("CONFIG", "SET", "tamis.max-filter-size", "100kb")
    assert isinstance(run("BF.MADD", "limited", *items("a", 60_000))[-1], redis.ResponseError)
    run("TAMIS.CREATE", "day", "WINDOW", "1d", "CAPACITY", 100)
    run("EVAL", "redis.call('BF.ADD', KEYS[1], 'scripted')", 1, "day")
    assert run("WAIT", 1, 60_000) == 1
    assert state(copy.execute_command) == state(run)
    assert copy.execute_command("DEBUG", "DIGEST") == run("DEBUG", "DIGEST")
    assert copy.bf().exists("late", "ant")
    with pytest.raises(redis.ReadOnlyError):
        copy.bf().add("late", "bee")


def test_a_cluster_gives_the_answers_of_one_server(start: Start) -> None:
    buses = [free_port() for _ in range(3)]
    nodes = [
        start("--cluster-enabled", "yes", "--cluster-port", b, port=free_port()) for b in buses
    ]
    clients = [node.client() for node in nodes]
    for place, client in enumerate(clients):
        first, end = 16384 * place // 3, 16384 * (place + 1) // 3
        client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, end - 1)
        client.execute_command("CLUSTER", "MEET", "127.0.0.1", nodes[0].port, buses[0])
    for client in clients:
        wait_for(lambda c=client: b"state:ok" in c.execute_command("CLUSTER", "INFO"), "the nodes")

    with redis.RedisCluster("127.0.0.1", nodes[0].port) as cluster:
        states = []
        for run in (cluster.execute_command, start().client().execute_command):
            create(run)
            change(run, "a")
            change(run, "b")
            states.append(state(run))
            # These hold the time.
            del states[-1]["brief"], states[-1]["loaded"]
            states[-1]["hour"] = states[-1]["hour"][1]
        assert states[0] == states[1]
        for key in items("spread", 30):
            cluster.bf().add(key, key)
            assert cluster.bf().mexists(key, key, "other") == [1, 0]
    assert all(client.dbsize() for client in clients)
    with pytest.raises(redis.ResponseError, match="same slot"):
        clients[0].execute_command("TAMIS.MERGE", "{b}merged", "{b}loom", "fixed")
