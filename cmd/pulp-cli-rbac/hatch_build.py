"""Puts the Go program into the wheel, and gives the two one version.

It compiles the program, unless a release names one that is built already, in these variables:
RELEASE_BINARY is its path, RELEASE_PLATFORM its GOOS/GOARCH, and RELEASE_VERSION its version.
Each has the prefix PULP_RBAC_.
"""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, NoReturn

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.version import Version

REPOSITORY = Path(__file__).resolve().parent.parent.parent
PASSWORDS_LICENSE = REPOSITORY / "pkg/backend/local/internal/fields/common-passwords.LICENSE"
USE_A_WHEEL = "or install a release's wheel, which needs no Go"

# The program is static, so one wheel serves both glibc and musl. Go 1.26 needs macOS 12.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class VersionHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        if not (REPOSITORY / "go.mod").exists():
            fail(
                "this folder is not inside pulp-rbac's repository, which has the Go source. "
                f"Install from a whole clone or a git URL, {USE_A_WHEEL}."
            )
        version = os.environ.get("PULP_RBAC_RELEASE_VERSION") or version_from_git()
        metadata["version"] = str(Version(version))


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if binary := os.environ.get("PULP_RBAC_RELEASE_BINARY"):
            platform = os.environ["PULP_RBAC_RELEASE_PLATFORM"]
        else:
            binary = os.path.join(self.scratch.name, "pulp-rbac")
            platform = compile_program(binary, self.metadata.version)

        this_machine = re.sub(r"[-.]", "_", sysconfig.get_platform())
        build_data["tag"] = "py3-none-" + PLATFORM_TAGS.get(platform, this_machine)
        build_data["pure_python"] = False
        build_data["shared_scripts"][binary] = "pulp-rbac.exe" if platform.startswith("windows/") else "pulp-rbac"
        build_data["extra_metadata"][str(PASSWORDS_LICENSE)] = PASSWORDS_LICENSE.name

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def version_from_git() -> str:
    """Returns the commit's tag, or else the version that .goreleaser.yaml gives its snapshot."""
    commit = git("show", "--no-patch", "--format=%ct+g%h")
    if not commit:
        return "0+unknown"
    describe = ("describe", "--tags", "--abbrev=0", "--match=v[0-9]*")
    if tag := git(*describe, "--exact-match"):
        return tag.removeprefix("v")
    major, minor, patch = numbers_in(git(*describe))
    return f"{major}.{minor}.{patch + 1}.dev{commit}"


def git(*arguments: str) -> str:
    """Returns what git prints, which is nothing if it fails or the source is not a clone."""
    if not shutil.which("git") or not (REPOSITORY / ".git").exists():
        return ""
    command = ["git", "-c", "log.showSignature=false", *arguments]
    return subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, check=False).stdout.strip()


def numbers_in(version: str) -> list[int]:
    """Returns a version's major, minor and patch numbers, with 0 for any that it lacks."""
    return [int(number) for number in [*re.findall(r"\d+", version), 0, 0, 0][:3]]


def compile_program(binary: str, version: str) -> str:
    """Builds the program as a release does, and returns its GOOS/GOARCH."""
    module = (REPOSITORY / "go.mod").read_text(encoding="utf-8")
    needed = re.findall(r"^go (\S+)", module, re.MULTILINE)[0]
    if not shutil.which("go"):
        fail(f"it needs Go {needed} or later, and there is no go on the PATH. Install Go, {USE_A_WHEEL}.")
    found, system, processor = go("env", "GOVERSION", "GOOS", "GOARCH").splitlines()
    if numbers_in(found) < numbers_in(needed):
        fail(f"it needs Go {needed} or later, and the go on the PATH is {found or 'older'}. Upgrade Go, {USE_A_WHEEL}.")
    linker_flags = f"-s -w -X pulp-rbac/cmd.version={version}"
    go("build", "-trimpath", "-buildvcs=false", "-ldflags", linker_flags, "-o", binary, ".")
    return f"{system}/{processor}"


def go(*arguments: str) -> str:
    environment = os.environ | {"CGO_ENABLED": "0"}
    done = subprocess.run(["go", *arguments], cwd=REPOSITORY, env=environment, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        fail(f'"go {arguments[0]}" failed. Mend what it reports above, {USE_A_WHEEL}.')
    return done.stdout


def fail(reason: str) -> NoReturn:
    """Stops with one sentence, where another exception would print a traceback."""
    raise SystemExit(f"Cannot build pulp-rbac: {reason}")
