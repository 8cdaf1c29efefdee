"""An application's own certificate, and the list of those that it trusts."""

import hashlib
import ipaddress
import os
import socket
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import structlog
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from hmi.opcua.security.addresses import machine_addresses, served_at
from hmi.opcua.security.files import write_private, writing
from plc.basics.files.text import decode, read_bytes
from plc.basics.problems import InputError, Problem

log = structlog.get_logger()
KEY_BITS = 2048
LIFETIME = timedelta(days=3650)
MAX_REJECTED = 20
MAX_FILE_BYTES = 1 << 20
_keys_ahead: list[Future[rsa.RSAPrivateKey]] = []


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey

    @property
    def der(self) -> bytes:
        return self.certificate.public_bytes(Encoding.DER)

    @property
    def key_der(self) -> bytes:
        return self.key.private_bytes(Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())

    @property
    def uri(self) -> str:
        return uris_of(self.certificate)[0]


def uris_of(certificate: x509.Certificate) -> list[str]:
    with suppress(x509.ExtensionNotFound, ValueError):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return names.get_values_for_type(x509.UniformResourceIdentifier)
    return []


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, as OPC UA tools show it. It only names a certificate: trust compares the whole of it."""
    return hashlib.sha1(certificate.public_bytes(Encoding.DER), usedforsecurity=False).hexdigest()


def is_current(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc


def read_certificate(path: Path) -> x509.Certificate:
    data = read_bytes(path, MAX_FILE_BYTES)
    with suppress(ValueError, x509.InvalidVersion):
        return x509.load_der_x509_certificate(data)
    with suppress(ValueError, x509.InvalidVersion, InputError):
        return x509.load_pem_x509_certificate(decode(data, path).encode())
    fix = "Give an X.509 certificate file, as DER or PEM."
    raise InputError(Problem("bad-certificate", str(path), "is no certificate", fix))


def make_key_ahead(folder: Path, name: str) -> None:
    """If `own_identity` will need a key, another core makes it now. Nothing is written yet."""
    if not os.path.exists(folder / f"{name}.der"):
        pool = ThreadPoolExecutor(1)
        _keys_ahead.append(pool.submit(_new_key))
        pool.shutdown(wait=False)


def _new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(65537, KEY_BITS)


def new_identity(name: str, hosts: Iterable[str] = (), lifetime: timedelta = LIFETIME) -> Identity:
    key = _keys_ahead.pop().result() if _keys_ahead else _new_key()
    machine = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"Entrevia {name} on {machine}"[:64]),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Entrevia"),
        ]
    )
    names = [_host_name(host) for host in dict.fromkeys([machine, "localhost", "127.0.0.1", *hosts])]
    # From yesterday, for peers whose clocks are behind.
    start, serial = datetime.now(UTC) - timedelta(days=1), x509.random_serial_number()
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), serial, start, start + lifetime)
    uses = dict.fromkeys(
        ("digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_cert_sign"), True
    )
    for extension in (
        x509.SubjectAlternativeName([x509.UniformResourceIdentifier(f"urn:{machine}:entrevia:{name}"), *names]),
        x509.BasicConstraints(ca=False, path_length=None),
        x509.KeyUsage(**uses, key_agreement=False, crl_sign=False, encipher_only=False, decipher_only=False),
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]),
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()),
    ):
        builder = builder.add_extension(
            extension, critical=isinstance(extension, x509.KeyUsage | x509.BasicConstraints)
        )
    return Identity(builder.sign(key, hashes.SHA256()), key)


def own_identity(folder: Path, name: str, hosts: Iterable[str] = ()) -> Identity:
    """NAME.der and NAME.key in the folder, made if there is no certificate. One that is there is never replaced."""
    certificate_path, key_path = folder / f"{name}.der", folder / f"{name}.key"
    try:
        if not certificate_path.exists():
            made = new_identity(name, hosts)
            pem = made.key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
            write_private(key_path, pem)
            write_private(certificate_path, made.der)
            return made
        certificate = read_certificate(certificate_path)
        if key_path.stat().st_mode & 0o077:
            key_path.chmod(0o600)
        key = serialization.load_pem_private_key(key_path.read_bytes(), None)
        if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
            cause = f"is not the RSA key of {certificate_path.name}"
        elif not uris_of(certificate):
            cause = f"belongs to {certificate_path.name}, which names no application URI"
        else:
            return Identity(certificate, key)
    except OSError as error:
        cause = f"cannot be used: {error.strerror}"
    except (ValueError, TypeError, UnsupportedAlgorithm):
        cause = "is no private key in unencrypted PEM"
    fix = f"Restore it, or delete {certificate_path.name} to have a new pair made."
    raise InputError(Problem("bad-key", str(key_path), cause, fix))


def serving_identity(folder: Path, name: str, host: str) -> Identity:
    """A new one names every address of the machine, so that it still holds when another of them is served.

    One that does not fit is kept, with a warning: clients have been told to trust that one and no other.
    """
    served, path = served_at(host), folder / f"{name}.der"
    identity = own_identity(folder, name, () if path.exists() else [*served, *map(str, machine_addresses())])
    fix = f"Delete {path} and start again to have a new one made, then have each client trust it."
    names = identity.certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    named = {str(each.value).lower() for each in names}
    if missing := [each for each in served if str(_host_name(each).value).lower() not in named]:
        log.warning("the certificate does not name the address served", addresses=", ".join(missing), fix=fix)
    if not is_current(identity.certificate):
        log.warning("the certificate has expired or is not yet valid", fix=fix)
    return identity


class TrustList:
    """Client certificates, each trusted by itself. The folders are read afresh, so changes count at once."""

    def __init__(self, state: Path) -> None:
        self.trusted, self.rejected = state / "pki" / "trusted", state / "pki" / "rejected"

    def listed(self, folder: Path) -> dict[Path, x509.Certificate]:
        found = {}
        for path in sorted(folder.glob("[!.]*")):
            with suppress(InputError):
                found[path] = read_certificate(path)
        return found

    def trusts(self, certificate: x509.Certificate) -> bool:
        return certificate in self.listed(self.trusted).values()

    def find(self, which: str) -> x509.Certificate:
        """By the thumbprint of one that is listed, or else as a file."""
        listed = (*self.listed(self.trusted).values(), *self.listed(self.rejected).values())
        wanted = which.lower().replace(":", "")
        return next((each for each in listed if thumbprint(each) == wanted), None) or read_certificate(Path(which))

    def trust(self, certificate: x509.Certificate) -> None:
        with writing(self.trusted):
            self._put(self.trusted, certificate)
            self._remove(self.rejected, certificate)

    def distrust(self, certificate: x509.Certificate) -> None:
        with writing(self.trusted):
            self._remove(self.trusted, certificate)

    def reject(self, certificate: x509.Certificate) -> None:
        """Keep it for whoever runs the station to look at."""
        self._put(self.rejected, certificate)
        for path in sorted(self.rejected.glob("*.der"), key=lambda path: path.stat().st_mtime_ns)[:-MAX_REJECTED]:
            path.unlink()

    def _put(self, folder: Path, certificate: x509.Certificate) -> None:
        write_private(folder / f"{thumbprint(certificate)}.der", certificate.public_bytes(Encoding.DER))

    def _remove(self, folder: Path, certificate: x509.Certificate) -> None:
        for path, each in self.listed(folder).items():
            if each == certificate:
                path.unlink()


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("ascii", "ignore").decode())
