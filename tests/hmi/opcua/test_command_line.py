"""`entrevia ctl` and `entrevia users`."""

import asyncio
import socket
import unicodedata
from datetime import timedelta
from ipaddress import ip_address

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from structlog.testing import capture_logs
from typer.testing import CliRunner

from entrevia.app import build_app
from hmi.opcua.client import Login, LoginRefused, Session
from hmi.opcua.security.certificates import new_identity, own_identity, read_certificate, serving_identity
from hmi.opcua.security.users import Users
from plc.basics.problems import InputError
from tests.hmi.rig import PASSWORD
from tests.support import cli_process

SIGNALLER = ("--user", "the signaller", "--password", PASSWORD)


def entrevia(*arguments, typed=None):
    """The exit code and the output. It runs in this process, which is much quicker."""
    result = CliRunner().invoke(build_app(), [str(each) for each in arguments], input=typed)
    if isinstance(result.exception, InputError):
        return 2, str(result.exception)
    assert not result.exception or isinstance(result.exception, SystemExit), result.exception
    return result.exit_code, result.output.strip()


def test_ctl_gives_commands_and_field_steps_and_checks_expectations(rig):
    def ctl(step):
        return entrevia("ctl", "--url", rig.url, *SIGNALLER, *step.split())

    done = cli_process("ctl", "--url", rig.url, *SIGNALLER, "route", "W", "main")
    assert (done.returncode, done.stdout, done.stderr) == (0, "route W→main set\n", "")
    for step in (
        "until signal W open",
        "expect lamp W.yellow on",
        "expect event W→main",
        "expect alarm none",
        "wait 20ms",
    ):
        assert ctl(step) == (0, "ok"), step
    assert ctl("route W loop")[0] == 1
    assert ctl("refuse route W loop")[0] == 0
    assert ctl("release W") == (1, "denied: 'release' needs the traffic controller")
    assert ctl("occupy main") == (0, "ok")
    assert ctl("expect section main occupied") == (0, "ok")
    assert ctl("show trains") == (0, "{}")
    for step, words in [
        ("route W lop", "Did you mean 'loop'?"),
        ("rout W loop", "Did you mean 'route'?"),
        ("expect signal X stop", "there is no signal 'X'"),
        ("as controller release W", "the role is that of the login"),
        ("restart", "cannot be restarted"),
    ]:
        code, text = ctl(step)
        assert code == 2 and words in text, step


def test_ctl_says_why_an_expectation_fails(rig, monkeypatch):
    monkeypatch.setattr("entrevia.remote.RemoteBench.patience_ms", 0)
    code, text = entrevia("ctl", "--url", rig.url, *SIGNALLER, "expect", "signal", "W", "open")
    assert code == 1
    assert text.startswith("expected signal W open, found stop (signal W is at stop: ")


def test_ctl_without_a_login_only_looks(rig):
    assert entrevia("ctl", "--url", rig.url, "expect", "signal", "W", "stop") == (0, "ok")
    for step in ("route W main", "refuse route W main", "occupy main"):
        code, text = entrevia("ctl", "--url", rig.url, *step.split())
        assert code == 1 and "may only read" in text
    code, text = entrevia("ctl", "--url", rig.url, "--user", "the signaller", "--password", "wrong", "cancel", "W")
    assert code == 2 and "wrong user name or password" in text


def test_ctl_meets_no_expectation_without_the_plc(rig):
    rig.plc.kill()

    async def lost():
        async with rig.session() as session:
            while await session.read("Interlocking.Connected"):
                await asyncio.sleep(0.02)

    asyncio.run(lost())
    for step in ("expect signal W stop", "expect event running"):
        code, text = entrevia("ctl", "--url", rig.url, *step.split())
        assert code == 2 and "lost the PLC" in text


def test_ctl_with_a_bad_address():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
        for url, words in [
            (f"opc.tcp://127.0.0.1:{port}", "[unreachable]"),
            (f"http://127.0.0.1:{port}", "[bad-url]"),
            ("opc.tcp://127.0.0.1:port", "[bad-url]"),
        ]:
            code, text = entrevia("ctl", "--url", url, "cancel", "W")
            assert code == 2 and words in text


def test_ctl_sends_nothing_unencrypted_off_loopback(rig, monkeypatch):
    monkeypatch.setattr("hmi.config.is_loopback", lambda host: False)
    assert "[needs-certificate]" in entrevia("ctl", "--url", rig.url, *SIGNALLER, "cancel", "W")[1]


def test_ctl_encrypts_once_its_certificate_is_trusted(secure, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    plain = ("ctl", "--url", secure.url, *SIGNALLER, "cancel", "W")
    pinned, state = (*plain, "--server-certificate", secure.state / "pki/server.der"), ("--state", secure.state)
    assert "--server-certificate" in entrevia(*plain)[1]
    thumbprint = entrevia(*pinned)[1].partition("entrevia users trust ")[2].split()[0]
    assert f"rejected  {thumbprint}" in entrevia("users", "certificates", *state)[1]
    assert entrevia("users", "trust", thumbprint, *state)[0] == 0
    assert entrevia(*pinned) == (0, "signal W is closed")
    assert entrevia(*plain, "--server-certificate", tmp_path / "entrevia/pki/ctl.der")[0] == 2
    assert entrevia("users", "distrust", tmp_path / "entrevia/pki/ctl.der", *state)[0] == 0
    assert entrevia(*pinned)[0] == 2


def test_users_are_managed_while_the_server_runs(rig):
    async def role(password):
        session = await Session.open(rig.endpoint, Login("Íñigo", password))
        who = await session.who()
        await session.close()
        return who[1]

    def users(*arguments, typed=None):
        return entrevia("users", *arguments, "--state", rig.state, typed=typed)

    assert users("add", "Íñigo", "--role", "signaller", typed="contraseña\r\n")[0] == 0
    assert asyncio.run(role("contraseña")) == "signaller"
    assert users("role", "Íñigo", "controller")[0] == users("password", "Íñigo", typed="otra distinta\n")[0] == 0
    assert asyncio.run(role("otra distinta")) == "controller"
    assert "controller  Íñigo" in users("list")[1]
    before = (rig.state / "users.json").read_bytes()
    for arguments, typed, code in [
        (("add", "Íñigo"), PASSWORD, "user-exists"),
        (("add", "anonymous"), PASSWORD, "bad-user"),
        (("add", "a\nb"), PASSWORD, "bad-user"),
        (("add", "eva"), "short", "bad-password"),
        (("add", "eva"), b"\xff" * 10, "bad-password"),
        (("add", "eva", "--role", "admin"), PASSWORD, "bad-role"),
        (("remove", "Inigo"), None, "no-user"),
        (("trust", rig.state / "users.json"), None, "bad-certificate"),
    ]:
        assert users(*arguments, typed=typed)[1].endswith(f"[{code}]")
    assert (rig.state / "users.json").read_bytes() == before
    assert users("remove", unicodedata.normalize("NFD", "Íñigo"))[0] == 0
    with pytest.raises(LoginRefused):
        asyncio.run(role("otra distinta"))


@pytest.mark.parametrize("content", ["", "{", '{"format": 2}', '{"users": {"a": {"role": "admin"}}}'])
def test_a_damaged_users_file_is_reported_and_kept(tmp_path, content):
    Users(tmp_path).path.write_text(content)
    assert entrevia("users", "remove", "a", "--state", tmp_path)[1].endswith("[bad-users]")
    assert Users(tmp_path).path.read_text() == content


def test_an_identity_is_made_once_and_never_replaced(tmp_path):
    first = own_identity(tmp_path, "server")
    (tmp_path / "server.key").chmod(0o644)
    assert own_identity(tmp_path, "server").certificate == first.certificate
    assert (tmp_path / "server.key").stat().st_mode & 0o777 == 0o600
    (tmp_path / "server.key").write_text("damaged")
    with pytest.raises(InputError, match="bad-key"):
        own_identity(tmp_path, "server")
    assert (tmp_path / "server.der").read_bytes() == first.der


def test_a_certificate_names_the_machine_and_warns_of_what_it_does_not_name(tmp_path, monkeypatch):
    def warned_of(host):
        with capture_logs() as logs:
            assert serving_identity(tmp_path, "server", host).der == first.der
        return [each["addresses"] for each in logs]

    addresses = [ip_address("192.0.2.1"), ip_address("2001:db8::1")]
    for module in ("addresses", "certificates"):
        monkeypatch.setattr(f"hmi.opcua.security.{module}.machine_addresses", lambda: addresses)
    first = serving_identity(tmp_path, "server", "box.example")
    for host in ("BOX.example", "127.0.0.1", "192.0.2.1", "2001:db8:0::1", "0.0.0.0", "::"):
        assert warned_of(host) == []
    addresses.append(ip_address("192.0.2.9"))
    assert [warned_of(host) for host in ("0.0.0.0", "::", "other.example")] == [["192.0.2.9"], [], ["other.example"]]


def test_an_expired_certificate_is_warned_of(tmp_path, monkeypatch):
    expired = new_identity("server", lifetime=timedelta(hours=1))
    monkeypatch.setattr("hmi.opcua.security.certificates.new_identity", lambda *_: expired)
    with capture_logs() as logs:
        serving_identity(tmp_path, "server", "127.0.0.1")
    assert [each["event"] for each in logs] == ["the certificate has expired or is not yet valid"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pem_certificate_is_read_however_it_was_saved(rig, tmp_path, encoding):
    certificate = read_certificate(rig.state / "pki/server.der")
    (tmp_path / "pem").write_text(certificate.public_bytes(Encoding.PEM).decode(), encoding, newline="\r\n")
    assert read_certificate(tmp_path / "pem") == certificate
