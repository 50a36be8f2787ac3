"""Only a file that matches its pin reaches the cache."""

import hashlib

import pytest

from pipeline.downloads import UnavailableError, obtain

CONTENT = b"{{1, 2}, {3, 4}}\n"
NAME = "owner/repo/folder/matrix.m"
PIN = {"commit": "a" * 40, "bytes": len(CONTENT), "sha256": hashlib.sha256(CONTENT).hexdigest()}
ADDRESS = f"/owner/repo/{'a' * 40}/folder/matrix.m"


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server.files, server.cut, server.requests = {ADDRESS: CONTENT}, set(), []

    def fetch(mirror="", offline=False):
        obtain(NAME, PIN, url=server.url, mirror=str(mirror), offline=offline, cache=tmp_path / "cache")
        return (tmp_path / "cache" / NAME).read_bytes()

    return fetch


def put(folder, content):
    (folder / NAME).parent.mkdir(parents=True)
    (folder / NAME).write_bytes(content)
    return folder


def test_a_download_is_cached(fetch, server):
    assert fetch() == fetch(offline=True) == CONTENT
    assert server.requests == [ADDRESS]


@pytest.mark.parametrize(
    ("files", "cut", "reason"),
    [
        ({ADDRESS: CONTENT}, {ADDRESS}, "stops at 8 of 17 bytes"),
        ({ADDRESS: CONTENT + b"\n"}, set(), "longer than its 17 bytes"),
        ({ADDRESS: CONTENT.replace(b"4", b"5")}, set(), "wrong SHA-256"),
        ({}, set(), "404"),
    ],
)
def test_a_bad_download_leaves_nothing(fetch, server, tmp_path, files, cut, reason):
    server.files, server.cut = files, cut
    with pytest.raises(UnavailableError, match=f"{NAME}.*{reason}"):
        fetch()
    assert list(tmp_path.iterdir()) == []


def test_offline_never_asks_the_server(fetch, server):
    with pytest.raises(UnavailableError, match="CHESS_OFFLINE"):
        fetch(offline=True)
    assert server.requests == []


def test_the_mirror_comes_before_the_server(fetch, server, tmp_path):
    assert fetch(put(tmp_path / "mirror", CONTENT)) == CONTENT
    assert server.requests == []


def test_damaged_copies_are_passed_over(fetch, tmp_path):
    put(tmp_path / "cache", CONTENT[:5])
    mirror = put(tmp_path / "mirror", CONTENT.replace(b"4", b"5"))
    with pytest.raises(UnavailableError, match="the copy in CHESS_DATA has the wrong SHA-256"):
        fetch(mirror, offline=True)
    assert not (tmp_path / "cache" / NAME).exists()
    assert fetch(mirror) == CONTENT
