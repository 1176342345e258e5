"""Write a small package of each kind into a folder, for the real clients to upload."""

import hashlib
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from rig.files import rpm, tarball


def write_wheel(folder: Path, name: str) -> None:
    about = f"{name}-1.0.dist-info"
    with zipfile.ZipFile(folder / f"{name}-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{about}/RECORD", "")


def write_deb(folder: Path, name: str) -> None:
    with tempfile.TemporaryDirectory() as root:
        control = Path(root, "DEBIAN", "control")
        control.parent.mkdir(mode=0o755)
        control.write_text(f"Package: {name}\nVersion: 1\nArchitecture: all\nMaintainer: nobody\nDescription: sample\n")
        subprocess.run(["dpkg-deb", "--build", root, folder / f"{name}.deb"], check=True, stdout=subprocess.DEVNULL)


def write_collection(folder: Path, name: str) -> None:
    """The source, which "ansible-galaxy collection build" packs."""
    source = folder / f"collection-{name}"
    (source / "meta").mkdir(parents=True)
    about = {
        "namespace": "sample",
        "name": name,
        "version": "1.0.0",
        "readme": "README.md",
        "authors": ["nobody"],
        "license": ["MIT"],
        "repository": "https://example.com/sample",
    }
    (source / "galaxy.yml").write_text(json.dumps(about))
    (source / "README.md").write_text("sample\n")
    (source / "meta" / "runtime.yml").write_text('requires_ansible: ">=2.9"\n')


def write_image(folder: Path) -> None:
    """The layout is that of skopeo's "dir:" transport."""

    def blob(kind: str, data: bytes) -> dict[str, str | int]:
        digest = hashlib.sha256(data).hexdigest()
        (folder / digest).write_bytes(data)
        return {"mediaType": f"application/vnd.oci.image.{kind}", "digest": f"sha256:{digest}", "size": len(data)}

    folder.mkdir()
    config = {"architecture": "amd64", "os": "linux", "rootfs": {"type": "layers", "diff_ids": []}}
    manifest = {
        "schemaVersion": 2,
        "mediaType": "application/vnd.oci.image.manifest.v1+json",
        "config": blob("config.v1+json", json.dumps(config).encode()),
        "layers": [blob("layer.v1.tar+gzip", tarball("sample", "data"))],
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))


def main(folder: Path) -> None:
    for name in ("first", "second", "third"):
        (folder / f"{name}.txt").write_text(f"The {name} file is long enough for two chunks.\n")
        write_wheel(folder, name)
        write_deb(folder, name)
        write_collection(folder, name)
    digest = hashlib.sha256((folder / "first.txt").read_bytes()).hexdigest()
    (folder / "first.json").write_text(json.dumps([{"relative_path": "first.txt", "sha256": digest}]))
    (folder / "dnf.conf").write_text("[main]\n")
    (folder / "sample.rpm").write_bytes(rpm())
    write_image(folder / "image")


main(Path(sys.argv[1]))
