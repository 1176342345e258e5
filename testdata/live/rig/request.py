"""A question, and the request that it stands for."""

import builtins
import json
import re
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Model
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.urls import is_valid_path
from pulpcore.app.models import Domain
from rows import scaffold
from world import Json, World, api_path, domain_of

NEW = "made-by-the-rig"


@dataclass
class Request:
    method: str
    path: str
    body: Json = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    raw: bytes = b""

    def encoded(self) -> tuple[bytes, str]:
        if self.raw:
            return self.raw, "application/octet-stream"
        files = [value for value in self.body.values() if isinstance(value, SimpleUploadedFile)]
        if not files:
            return (json.dumps(self.body).encode() if self.method not in ("GET", "DELETE") else b""), "application/json"
        form = {key: json.dumps(value) if isinstance(value, dict) else value for key, value in self.body.items()}
        return encode_multipart(BOUNDARY, form), MULTIPART_CONTENT


@dataclass
class Question:
    """A question, with the method and the path that the catalog has for its action."""

    world: World
    method: str
    path: str
    user: str | None
    action: str
    type: str
    object: str = ""
    domain: str = ""
    params: Json = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.target: Model = self.world.find(self.object) if self.object else None
        named = [self.world.find(value) for key, value in self.params.items() if ":" in str(value)]
        self.domain = self.domain or next((domain_of(each) for each in [self.target, *named] if each), "default")

    def scaffold(self, model: "builtins.type[Model]", **values: Any) -> Model:
        return scaffold(self.world, model, Domain.objects.get(name=self.domain), **values)

    def href(self, key: str) -> str:
        return self.world.href(self.world.find(self.params[key]))

    def url(self, **keys: Any) -> str:
        """Fill in the path. A placeholder with no key is the id of the question's object."""
        path = re.sub(
            r"\{(\w+)\}", lambda found: str(keys[found[1]] if found[1] in keys else self.target.pk), self.path
        )
        if not path.startswith("/"):
            # A few of ansible's views are outside every domain.
            outside = "ansible" in path and not is_valid_path(api_path(self.domain, path))
            return f"{settings.API_ROOT}api/v3/{path}" if outside else api_path(self.domain, path)
        domain = rf"\g<0>{self.domain}/" if settings.DOMAIN_ENABLED else r"\g<0>"
        return re.sub(r"^/(pypi|npm|pulp/maven|pulp_ansible/galaxy)/", domain, path)
