"""Pulls and pushes, as a container client makes them: fetch a token if the registry wants one, then use it."""

from collections.abc import Generator
from functools import cache
from pathlib import Path

from clients import pin
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings
from django.http import HttpResponse
from request import NEW, Question, Request


@cache
def configure_tokens() -> None:
    key, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    private, public = (Path(settings.WORKING_DIRECTORY, f"token-{name}.pem") for name in ("private", "public"))
    private.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    public.write_bytes(key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo))
    settings.PRIVATE_KEY_PATH, settings.PUBLIC_KEY_PATH = str(private), str(public)
    settings.TOKEN_SIGNATURE_ALGORITHM, settings.TOKEN_SERVER = "ES256", "http://127.0.0.1/token/"


def flow_for(question: Question) -> Generator[Request, HttpResponse, None]:
    target = question.target
    image = getattr(target, "base_path", None) or f"{target.name}/{NEW}"
    if settings.DOMAIN_ENABLED:
        image = f"{question.domain}/{image}"
    if question.action == "pull" and not target.repository:
        pin(question, "container.ContainerRepository")
    request = Request(question.method, question.url(image=image))
    settings.TOKEN_AUTH_DISABLED = question.world.token_auth_disabled
    if not settings.TOKEN_AUTH_DISABLED:
        configure_tokens()
        verb = "pull" if question.action == "pull" else "push"
        issued = yield Request("GET", f"/token/?service=127.0.0.1&scope=repository:{image}:{verb}")
        request.headers["Authorization"] = "Bearer " + issued.data["token"]
    yield request
