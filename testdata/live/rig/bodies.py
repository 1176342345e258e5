"""Turn a question into the well-formed request that it stands for."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.contrib.auth import get_user_model
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Model
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from pulpcore.app import models
from pulpcore.app.models.role import Role
from pulpcore.app.role_util import assign_role
from rows import NOWHERE, scaffold
from world import Json, World, api_path, domain_of, model_of, views

NEW = "made-by-the-rig"
DATA = b"data"
REQUIRED = {
    "api_root": "/pulp/",
    "base_url": NOWHERE,
    "distributions": "stable",
    "permissions": [],
    "storage_class": "pulpcore.app.models.storage.FileSystem",
    "storage_settings": {"location": "/var/tmp/" + NEW},
    "url": NOWHERE,
}


@dataclass
class Question:
    user: str | None
    action: str
    type: str
    object: str = ""
    domain: str = ""
    params: Json = field(default_factory=dict)


@dataclass
class Route:
    """What the catalog says of the action."""

    method: str
    path: str
    required: list[str]


@dataclass
class Request:
    method: str
    path: str
    body: Json = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)

    def encoded(self) -> tuple[bytes, str]:
        if "file" not in self.body:
            return (json.dumps(self.body).encode() if self.method != "GET" else b""), "application/json"
        form = {key: json.dumps(value) if isinstance(value, dict) else value for key, value in self.body.items()}
        return encode_multipart(BOUNDARY, form), MULTIPART_CONTENT


def bystander() -> Model:
    return get_user_model().objects.create(username=NEW)


def named_objects(world: World, params: Json) -> Json:
    body = {key: world.href(world.find(params[key])) for key in ("remote", "repository", "publication", "upload") if key in params}
    if "repository_version" in params:
        body["repository_version"] = world.href(world.find(params["repository_version"])) + "versions/2/"
    if "source_repository" in params:
        source, dest = (world.href(world.find(params[key])) for key in ("source_repository", "dest_repository"))
        body["config"] = [{"source_repo_version": source + "versions/2/", "dest_repo": dest}]
    if params.get("labels"):
        body["pulp_labels"] = {"team": "release"}
    return body | {key: params[key] for key in ("name", "base_path") if key in params}


def requests_for(world: World, question: Question, route: Route) -> Iterator[Request]:
    obj = world.find(question.object) if question.object else None
    domain = question.domain or (domain_of(obj) if obj else "default")
    action, endpoint = question.action, question.type
    body = named_objects(world, question.params)
    keys = {"number": 1, "pk": obj and obj.pk}
    headers = {}
    if endpoint == "groups/users":
        member = bystander()
        keys["pk"], body["username"] = member.pk, NEW
        if action == "destroy":
            member.groups.add(obj)
    elif action in ("add_role", "remove_role"):
        role, holder = Role.objects.create(name=NEW), bystander()
        from django.contrib.auth.models import Permission
        role.permissions.set(Permission.objects.filter(content_type__model=obj._meta.model_name))
        body |= {"role": NEW, "users": [NEW]}
        if action == "remove_role":
            assign_role(NEW, holder, obj)
    elif action in ("set_label", "unset_label"):
        type(obj).objects.filter(pk=obj.pk).update(pulp_labels={"team": "release"})
        body |= {"key": "team", "value": "qa"} if action == "set_label" else {"key": "team"}
    elif endpoint == "uploads":
        body |= {"create": {"size": len(DATA)}, "commit": {"sha256": "0" * 64}}.get(action, {})
        if action == "update":
            body["file"], headers["Content-Range"] = SimpleUploadedFile("chunk", DATA), "bytes 0-3/4"
    elif endpoint == "tasks" and action == "partial_update":
        body["state"] = "canceled"
    elif endpoint.startswith("content/") and action in ("create", "upload"):
        body["relative_path"] = NEW
        if "upload" not in body:
            body["file"] = SimpleUploadedFile(NEW, DATA)
    elif action == "sync" and "remote" not in body:
        kind = next(each for each in obj.REMOTE_TYPES)
        type(obj).objects.filter(pk=obj.pk).update(remote=scaffold(world, kind, obj.pulp_domain))
    if action in ("create", "update"):
        if endpoint == "remotes/rpm/uln":
            body["url"] = "uln://channel"
        for key in route.required:
            body.setdefault(key, getattr(obj, key, NEW) if key in ("name", "base_path") else REQUIRED.get(key, NEW))
    path = re.sub(r"\{(\w+)\}", lambda found: str(keys.get(found[1], obj and obj.pk)), route.path)
    path = path if path.startswith("/") else api_path(domain, path)
    yield Request(route.method, path + ("?limit=10000" if action == "list" else ""), body, headers)
