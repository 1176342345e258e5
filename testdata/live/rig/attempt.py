"""Make one request of Pulp's own web application, and take back what it did.

The request passes through the same middleware, sign-in, routes and views as one sent to the API's port.
It is made in this process so that it can run inside a transaction, which is then rolled back.
"""

import base64
import io
import logging
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.hashers import make_password
from django.db import connection, transaction
from django.http import HttpResponse
from django.test import Client
from django.utils import timezone
from flows import flow_for
from pulpcore.app import models
from pulpcore.app.models.role import GroupRole, UserRole
from request import Question, Request
from world import Json, World

hashed = cache(make_password)


@dataclass
class Outcome:
    status: int
    request: str
    body: str
    visible: list[str] | None = None
    gains: list[Json] = field(default_factory=list)


@cache
def client() -> Client:
    logging.disable(logging.CRITICAL)
    # One that outlives its rolled-back request would break the transaction of a later one when it is closed.
    connection.settings_dict["DISABLE_SERVER_SIDE_CURSORS"] = True
    settings.TASK_PREFER_DEFER = True  # What a task goes on to do is no part of the answer.
    settings.ENVVAR_HEADER_CONTENT_GUARD_ALLOWED_VARS = ["RIG"]
    return Client(raise_request_exception=False, SERVER_NAME="127.0.0.1")


def send(request: Request, user: str | None, password: str) -> HttpResponse:
    headers = dict(request.headers)
    if user:
        headers.setdefault("Authorization", "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode())
    client().cookies.clear()
    data, kind = request.encoded()
    # Maven's view reads the stream past its end, which the test client's own does not allow.
    return client().generic(
        request.method, request.path, data, kind, headers=headers, **{"wsgi.input": io.BytesIO(data)}
    )


def attempt(question: Question, password: str, keep: bool = False) -> Outcome:
    client()
    with transaction.atomic():
        get_user_model().objects.filter(username=question.user).update(password=hashed(password))
        # Tasks that run at once are locked to the process that runs them.
        if (question.method != "GET" or question.path.startswith("/v2/")) and hasattr(models, "AppStatus"):
            models.AppStatus.objects._current_app_status = None
            models.AppStatus.objects.create(app_type="api", name="rig")
        flow = flow_for(question)
        response: HttpResponse = None
        with suppress(StopIteration):
            while response is None or response.status_code < 400:
                request = flow.send(response)
                started = timezone.now()
                response = send(request, question.user, password)
        body = (
            repr(response.exc_info[1])
            if response.exc_info
            else getattr(response, "content", b"").decode(errors="replace")
        )
        outcome = Outcome(response.status_code, f"{request.method} {request.path} {request.body}", body[:600])
        if response.status_code < 300:
            outcome.visible = (
                visible(question.world, response) if question.action == "list" and not question.target else None
            )
            outcome.gains = gains_since(started) if question.action == "create" else []
        if keep and response.status_code < 400:
            # Only the tasks that create are left to run, so that every object stays and nothing is fetched.
            models.Task.objects.filter(state="waiting").exclude(name__endswith="_create").update(state="canceled")
            if hasattr(models, "AppStatus"):
                models.AppStatus.objects.filter(name="rig").delete()
        else:
            transaction.set_rollback(True)
    return outcome


def visible(world: World, response: HttpResponse) -> list[str] | None:
    page = getattr(response, "data", None)
    if not isinstance(page, dict) or "results" not in page:
        return None
    hrefs = [row.get("pulp_href") for row in page["results"]]
    if None in hrefs:
        return None
    return sorted({world.ref_at(href) for href in hrefs if href.split("/")[-2] not in world.scaffolding})


def gains_since(started: datetime) -> list[Json]:
    return [
        {holder: name, "role": role, "model": f"{app}.{kind}"}
        for model, holder, column in ((UserRole, "user", "user__username"), (GroupRole, "group", "group__name"))
        for name, role, app, kind in model.objects.filter(pulp_created__gte=started)
        .order_by("role__name", column)
        .values_list(column, "role__name", "content_type__app_label", "content_type__model")
    ]
