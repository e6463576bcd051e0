import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NoReturn

import pytest
import redis
from servers import MODULE, TARGET, Server, program


def lacks(what: str) -> NoReturn:
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session", params=["redis", "valkey"])
def binary(request: pytest.FixtureRequest) -> Path:
    return program(request.param) or lacks(f"{request.param}-server")


@pytest.fixture
def start(binary: Path) -> Iterator[Callable[..., Server]]:
    """Starts a server with the module. The test fails if the module has caught a panic."""
    servers: list[Server] = []
    with ExitStack() as stack:

        def start(*flags: object, port: int = 0) -> Server:
            # The path of a socket must be short.
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            server = Server(binary, folder, *flags, "--loadmodule", MODULE, port=port)
            servers.append(stack.enter_context(server))
            return server

        yield start
        for server in servers:
            assert "internal error" not in server.log()
            assert "CRITICAL" not in server.log()


@pytest.fixture
def server(start: Callable[..., Server]) -> Server:
    return start()


@pytest.fixture
def client(server: Server) -> redis.Redis:
    return server.client()


@pytest.fixture
def run(client: redis.Redis) -> Callable[..., Any]:
    return client.execute_command


@pytest.fixture(scope="session")
def tamis() -> Callable[..., bytes]:
    """Runs the command on these lines, and gives its output."""
    path = Path(os.environ.get("TAMIS_TEST_CLI", TARGET / "debug/tamis"))
    if not path.exists():
        lacks("the tamis command")

    def tamis(*words: object, lines: list[str]) -> bytes:
        command, text = [path, *map(str, words)], "\n".join(lines).encode()
        return subprocess.run(command, input=text, stdout=subprocess.PIPE, check=True).stdout

    return tamis
