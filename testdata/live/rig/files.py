"""The smallest files that Pulp's plugins accept as uploads."""

import io
import json
import struct
import tarfile

from django.core.files.uploadedfile import SimpleUploadedFile

DATA = b"data"
MAVEN_PATH = "org/example/sample/1.0.0/sample-1.0.0.jar"


def tarball(name: str, text: str) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        member = tarfile.TarInfo(name)
        member.size = len(text)
        archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


def rpm_header(tags: dict[int, int | str]) -> bytes:
    """Numbers must come first, to stay aligned."""
    index = store = b""
    for tag, value in tags.items():
        kind, data = (4, struct.pack(">I", value)) if isinstance(value, int) else (6, value.encode() + b"\0")
        index += struct.pack(">4I", tag, kind, len(store), 1)
        store += data
    return b"\x8e\xad\xe8\x01" + struct.pack(">3I", 0, len(tags), len(store)) + index + store


def rpm() -> bytes:
    lead = struct.pack(">4s2B2h66s2h16x", b"\xed\xab\xee\xdb", 3, 0, 0, 0, b"sample", 1, 5)
    signature = rpm_header({999: "padding"})
    texts = {
        1000: "sample",
        1001: "1",
        1002: "1",
        1004: "-",
        1005: "-",
        1014: "-",
        1022: "noarch",
        1044: "sample.src.rpm",
    }
    return lead + signature + rpm_header({1006: 0, 1009: 0} | texts)


def npm_package() -> bytes:
    return tarball("package/package.json", json.dumps({"name": "sample", "version": "2.0.0"}))


def file_for(endpoint: str) -> SimpleUploadedFile:
    if "python" in endpoint or "pypi" in endpoint:
        about = "Metadata-Version: 2.1\nName: sample\nVersion: 2.0.0\n"
        return SimpleUploadedFile("sample-2.0.0.tar.gz", tarball("sample-2.0.0/PKG-INFO", about))
    if "npm" in endpoint:
        return SimpleUploadedFile("sample-2.0.0.tgz", npm_package())
    if "ansible" in endpoint:
        about = json.dumps({"collection_info": {"namespace": "sample", "name": "sample", "version": "2.0.0"}})
        return SimpleUploadedFile("sample-sample-2.0.0.tar.gz", tarball("MANIFEST.json", about))
    if endpoint == "content/rpm/packages":
        return SimpleUploadedFile("sample-1-1.noarch.rpm", rpm())
    if endpoint == "content/maven/metadata":
        return SimpleUploadedFile(
            "sample", b"<metadata><groupId>org.example</groupId><artifactId>sample</artifactId></metadata>"
        )
    return SimpleUploadedFile("sample", b"{}" if "advisories" in endpoint else DATA)
