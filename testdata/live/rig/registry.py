"""Pulls and pushes, as a container client makes them: fetch a token if the registry wants one, then use it."""

from collections.abc import Generator
from functools import cache
from importlib import import_module
from pathlib import Path

from clients import pin
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.apps import apps
from django.conf import settings
from django.http import HttpResponse
from request import NEW, Question, Request

OCI_MANIFEST = "application/vnd.oci.image.manifest.v1+json"


@cache
def configure_tokens() -> None:
    key, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    private, public = (Path(settings.WORKING_DIRECTORY, f"token-{name}.pem") for name in ("private", "public"))
    private.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    public.write_bytes(key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo))
    settings.PRIVATE_KEY_PATH, settings.PUBLIC_KEY_PATH = str(private), str(public)
    settings.TOKEN_SIGNATURE_ALGORITHM, settings.TOKEN_SERVER = "ES256", "http://127.0.0.1/token/"


def image_path(question: Question) -> str:
    target = question.target
    if question.type == "distributions/container/container" and target:
        return target.base_path
    if "base_path" in question.params:
        return question.params["base_path"]
    if question.type == "distributions/container/pull-through":
        return f"{target.pulp_labels.get('pulp_container.pull_through', target.base_path)}/{NEW}"
    return f"{target.name if target else NEW}/{NEW}"


def stand_in_for_upstream(question: Question) -> None:
    """Give each cache a remote, and answer for the registry behind it, so that nothing leaves this process."""
    remote = question.scaffold(apps.get_model("container.ContainerPullThroughRemote"))
    apps.get_model("container.ContainerPullThroughDistribution").objects.update(remote=remote)
    config = question.scaffold(apps.get_model("container.Blob"))
    manifest = question.scaffold(
        apps.get_model("container.Manifest"), media_type=OCI_MANIFEST, config_blob=config, data="{}"
    )
    view = import_module("pulp_container.app.registry_api").Manifests
    # Older versions fetch the manifest alone, with no response beside it.
    view.fetch_manifest = lambda *_: (manifest, None) if hasattr(view, "fake_init_manifest") else manifest


def flow_for(question: Question) -> Generator[Request, HttpResponse, None]:
    image = image_path(question)
    images = apps.get_model("container.ContainerDistribution").objects
    existing = images.filter(base_path=image, pulp_domain__name=question.domain).first()
    if settings.DOMAIN_ENABLED:
        image = f"{question.domain}/{image}"
    request = Request(question.method, question.url(image=image))
    if question.action == "pull" and not existing:
        stand_in_for_upstream(question)
        request = Request("GET", f"/v2/{image}/manifests/latest", headers={"Accept": OCI_MANIFEST})
    elif question.action == "pull" and not existing.repository:
        question.target = existing
        pin(question, "container.ContainerRepository")
    settings.TOKEN_AUTH_DISABLED = question.world.token_auth_disabled
    if not settings.TOKEN_AUTH_DISABLED:
        configure_tokens()
        verb = "pull" if question.action == "pull" else "push"
        issued = yield Request("GET", f"/token/?service=127.0.0.1&scope=repository:{image}:{verb}")
        request.headers["Authorization"] = "Bearer " + issued.data["token"]
    yield request
