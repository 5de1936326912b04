"""Pins the upstream code that daemon/topics/kafka_internals.py relies on.

If one of these fails after an upgrade, read what has changed there, adapt or drop our use of it, run the tests that it
names, and only then write down the new digest.
"""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

import kafka
import pytest

from tests.support.site import ROOT

UPSTREAM = {
    "checksums (every test with a broker)": ("bce15704ae03", ["record/default_records.py:validate_crc,write_header"]),
    "a refusal with a hang-up (test_security.py)": ("899255842f40", ["net/transport.py:_sock_recv,_read_from_sock"]),
    "the TLS handshake's time limit (test_security.py)": ("169372ab73bf", ["net/transport.py:handshake,abort"]),
    "the causes of failed connections (test_security.py)": ("63966cbc880d", ["net/manager.py:_do_bootstrap,_connect"]),
    "closing a producer (workers/test_faults.py)": (
        "0b1144110096",
        ["producer/kafka.py:close", "producer/sender.py:force_close"],
    ),
    "unreadable batches (test_brokers.py)": (
        "7312a955f797",
        ["consumer/fetcher.py:_parse_fetched_data,PartitionRecords"],
    ),
    "a join between two polls (workers/test_daemon.py)": ("8fa4f6df38d9", ["coordinator/consumer.py:need_rejoin,poll"]),
    "positions with their epochs (test_lost_tail.py)": (
        "b53e13d32024",
        [
            "consumer/subscription_state.py:TopicPartitionState,seek,request_position_validation",
            "consumer/group.py:position",
            "cluster.py:leader_epoch_for_partition",
        ],
    ),
}


@cache
def source_of(file):
    return (Path(kafka.__file__).parent / file).read_text()


def digest(places):
    """Of the source files, since the loaded functions are patched."""
    texts = []
    for file, _, names in (place.partition(":") for place in places):
        nodes = [node for node in ast.walk(ast.parse(source_of(file))) if getattr(node, "name", "") in names.split(",")]
        assert {node.name for node in nodes} == set(names.split(",")), f"{file} has lost one of {names}"
        texts += [ast.get_source_segment(source_of(file), node) for node in nodes]
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:12]


@pytest.mark.parametrize("purpose", UPSTREAM)
def test_the_upstream_code_is_what_our_use_of_it_was_tested_with(purpose):
    known, places = UPSTREAM[purpose]
    assert digest(places) == known


def test_no_other_module_reaches_into_a_client():
    reaching = re.compile(r"(consumer|producer|admin|client|transport)\._[a-z]|kafka\.net\.(transport|manager)")
    found = {file.name for file in (ROOT / "daemon").rglob("*.py") if reaching.search(file.read_text())}
    assert found == {"kafka_internals.py"}
