"""A private certificate authority."""

from pathlib import Path

from .system import run

NEW = ("openssl", "req", "-x509", "-noenc", "-days", 2)
KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256")


class Authority:
    def __init__(self, folder: Path) -> None:
        self.key, self.trusted = folder / "authority.key", folder / "trusted"
        self.file = self.trusted / "authority.pem"
        self.trusted.mkdir()
        run(*NEW, *KEY, "-subj", f"/CN={folder.name}", "-keyout", self.key, "-out", self.file)
        run("openssl", "rehash", self.trusted)

    def issue(self, folder: Path, *names: str) -> tuple[Path, Path]:
        """(certificate, key)"""
        certificate, key = folder / f"{names[0]}.pem", folder / f"{names[0]}.key"
        signer = ("-CA", self.file, "-CAkey", self.key)
        holder = ("-subj", f"/CN={names[0]}", "-addext", "basicConstraints=CA:FALSE")
        others = ("-addext", "subjectAltName=" + ",".join(f"DNS:{name}" for name in names))
        run(*NEW, *KEY, *signer, *holder, *others, "-keyout", key, "-out", certificate)
        return certificate, key

    def revoke(self, certificate: Path, folder: Path) -> Path:
        """Gives a list of revoked certificates that holds this one."""
        index, settings, revoked = folder / "index", folder / "ca.cnf", folder / "revoked.crl"
        index.touch()
        settings.write_text(f"[ca]\ndefault_ca = own\n[own]\ndatabase = {index}\n")
        signer = ("openssl", "ca", "-config", settings, "-md", "sha256")
        signer += ("-cert", self.file, "-keyfile", self.key)
        run(*signer, "-revoke", certificate)
        run(*signer, "-gencrl", "-crldays", 2, "-out", revoked)
        return revoked
