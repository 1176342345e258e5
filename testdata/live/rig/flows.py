"""Turn a question into its requests, after adding what they need and the state does not keep.

A flow yields each request and is sent the response. It is not resumed after a refusal.
"""

from collections.abc import Generator

import clients
import registry
from bodies import BY_NAME, body_for
from django.contrib.auth import get_user_model
from django.contrib.auth.models import Permission
from django.http import HttpResponse
from django.urls import is_valid_path
from files import DATA, file_for
from pulpcore.app import models
from pulpcore.app.models.role import Role
from pulpcore.app.role_util import assign_role
from request import NEW, Question, Request
from world import Json, api_path, model_of, views

Flow = Generator[Request, HttpResponse, None]


class NoRoute(Exception):
    """The server is of a version that lacks the action."""


def whole(size: int) -> dict[str, str]:
    return {"Content-Range": f"bytes 0-{size - 1}/{size}"}


def flow_for(question: Question) -> Flow:
    if question.path.startswith("/v2/"):
        yield from registry.flow_for(question)
        return
    if question.path.startswith("/"):
        yield clients.request_for(question)
        return
    if question.world.other_version and not is_valid_path(question.url(number=1, pk=getattr(question.target, "pk", 1))):
        raise NoRoute
    path = question.url(number=1, **prepare(question))
    request = Request(question.method, path, body_for(question, path))
    if question.action == "list":
        request.path += "?limit=10000"
    if (question.type, question.action) == ("uploads", "update"):
        request.headers = whole(len(DATA))
    if question.params.get("chunked"):
        file = file_for(question.type)
        created = yield Request("POST", api_path(question.domain, "uploads/"), {"size": file.size})
        request.body["upload"] = created.data["pulp_href"]
        yield Request("PUT", request.body["upload"], {"file": file}, whole(file.size))
    elif "upload" in question.params:
        file = file_for(question.type)
        question.world.find(question.params["upload"]).append(file, 0)
    yield request


def prepare(question: Question) -> Json:
    """Give the request something to act on, and return the keys of its path that are not the question's object."""
    target, action = question.target, question.action
    if action in ("add_role", "remove_role"):
        role, holder = Role.objects.create(name=NEW), get_user_model().objects.create(username=NEW)
        role.permissions.set(Permission.objects.filter(content_type__model=target._meta.model_name))
        if action == "remove_role":
            assign_role(NEW, holder, target)
    elif action == "unset_label":
        type(target).objects.filter(pk=target.pk).update(pulp_labels={"team": "release"})
    elif action == "sync" and "remote" not in question.params:
        type(target).objects.filter(pk=target.pk).update(remote=question.scaffold(target.REMOTE_TYPES[0]))
    elif action == "refresh":
        type(target).objects.filter(pk=target.pk).update(remote=question.scaffold(target.REMOTE_TYPES[0]))
    elif action == "scan":
        labels = {"osv.rpm.config": '[{"name": "AlmaLinux", "releases": ["9"]}]'}
        type(target).objects.filter(pk=target.pk).update(pulp_labels=labels)
    elif action == "avatar":
        artifact = question.scaffold(models.Artifact)
        question.scaffold(
            models.ContentArtifact, content=target, artifact=artifact, relative_path=f"{target.name}-avatar"
        )
    elif (question.type, action) == ("tasks", "partial_update"):
        type(target).objects.filter(pk=target.pk).update(state="waiting")
    elif question.type.endswith("/exports") and action == "create":
        type(target).objects.filter(pk=target.pk).update(path=BY_NAME["path"])
    elif question.type == "groups/users":
        member = get_user_model().objects.create(username=NEW)
        member.groups.set([target] if action == "destroy" else [])
        return {"pk": member.pk}
    elif "_pk}" in question.path and "{pk}" in question.path:
        parent = next(iter(views()[question.type].parent_lookup_kwargs.values())).partition("__")[0]
        return {"pk": question.scaffold(model_of(question.type), **{parent: target}).pk}
    return {}
