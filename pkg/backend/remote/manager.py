"""Print a site's access control for pulp-rbac. It runs inside `pulpcore-manager shell`.

It reads in one read-only transaction, and prints no password, key or token. Records have the
form that Pulp's API gives them, with hrefs that start at the domain.
"""

from __future__ import annotations

import hashlib
import json
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass
from datetime import timedelta
from types import ModuleType
from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.db.models import Max, Model, QuerySet
from django.utils.module_loading import import_string
from pulpcore.app import models
from pulpcore.app.apps import pulp_plugin_configs
from pulpcore.app.models.role import GroupRole, Role, UserRole
from rest_framework.fields import DateTimeField
from rest_framework.test import APIRequestFactory
from rest_framework.views import APIView

Json = dict[str, Any]
User = get_user_model()

POLICY_PARTS = ("statements", "creation_hooks", "queryset_scoping")
DATABASE_SESSIONS = ("django.contrib.sessions.backends.db", "django.contrib.sessions.backends.cached_db")
# A role on one of these allows nothing.
RECORD_TYPES = ("users", "roles", "access_policies")


@dataclass
class Request:
    """What to read; managerRequest in Go describes each field."""

    whole: bool
    tasks: bool
    history: float | None
    known_plugins: list[str]
    types: list[str]
    fields: dict[str, list[str]]
    most_content: int
    recorder: str
    settings_reader: str
    plugin_settings: list[dict[str, str]]
    cookie_hashes: list[str] | None
    seconds: int


def href(domain: str, kind: str, key: object) -> str:
    return f"/{domain}/api/v3/{kind}/{key}/"


def permission_names(rows: QuerySet, holder: str) -> Iterator[tuple[object, str]]:
    """Yield each holder and permission of a table that links the two."""
    for key, app, codename in rows.values_list(holder, "permission__content_type__app_label", "permission__codename"):
        yield key, f"{app}.{codename}"


def load(name: str, source: str) -> ModuleType:
    module = sys.modules[f"pulp_rbac_{name}"] = ModuleType(f"pulp_rbac_{name}")
    exec(compile(source, f"{name}.py", "exec"), vars(module))
    return module


def read_direct_permissions() -> list[Json]:
    return [
        {key: name, "permission": each}
        for key, rows, holder in (
            ("user", User.user_permissions.through.objects, f"{User._meta.model_name}__username"),
            ("group", models.Group.permissions.through.objects, "group__name"),
        )
        for name, each in sorted(permission_names(rows, holder))
    ]


def read_evidence(cookie_hashes: list[str] | None) -> Json:
    """Return what the API shows too, by which to tell that this is its database, under its settings."""
    view = APIView()
    challenge = view.get_authenticate_header(view.initialize_request(APIRequestFactory().get("/")))
    evidence: Json = {
        "content_settings": {
            "content_origin": getattr(settings, "CONTENT_ORIGIN", None),
            "content_path_prefix": settings.CONTENT_PATH_PREFIX,
        },
        "anonymous_status": 401 if challenge else 403,
        # Older versions have a table for each kind of process.
        "heartbeats": [
            {"name": name, "last_heartbeat": time.isoformat()}
            for model in apps.get_app_config("core").get_models()
            if hasattr(model, "last_heartbeat")
            for name, time in model.objects.values_list("name", "last_heartbeat")
        ],
    }
    if cookie_hashes and settings.SESSION_ENGINE in DATABASE_SESSIONS:
        keys = Session.objects.order_by("-expire_date").values_list("session_key", flat=True)
        found = any(hashlib.sha256(key.encode()).hexdigest() in cookie_hashes for key in keys.iterator())
        evidence["has_session" if found else "lacks_session"] = True
    return evidence


def read_recordings(plugins: list[str], source: str) -> list[Json]:
    """Record plugins, but for the views that decide with a permission class of their own."""
    if not plugins:
        return []
    usual = [import_string(name) for name in settings.REST_FRAMEWORK["DEFAULT_PERMISSION_CLASSES"]]
    recordings = load("record", source).record(plugins, lambda view: list(view.permission_classes) == usual)
    return [{"plugin": plugin, "records": asdict(recording)} for plugin, recording in recordings.items()]


def read_users() -> list[Json]:
    groups = defaultdict(list)
    for user, group in User.groups.through.objects.values_list(User._meta.model_name, "group"):
        groups[user].append({"pulp_href": href("default", "groups", group)})
    time = DateTimeField().to_representation
    shown = ("id", "username", "first_name", "last_name", "email", "is_staff", "is_active", "is_superuser")
    return [
        user
        | {"groups": groups[user["id"]], "date_joined": time(user["date_joined"])}
        | {"last_login": user["last_login"] and user["last_login"].date().isoformat()}
        for user in User.objects.values(*shown, "date_joined", "last_login")
    ]


def read_roles() -> list[Json]:
    permissions = defaultdict(list)
    for role, name in permission_names(Role.permissions.through.objects, "role"):
        permissions[role].append(name)
    return [
        role | {"pulp_href": href("default", "roles", role["pk"]), "permissions": permissions[role["pk"]]}
        for role in Role.objects.values("pk", "name", "description", "locked")
    ]


def read_policies() -> list[Json]:
    return [
        policy | {"pulp_href": href("default", "access_policies", policy["pk"])}
        for policy in models.AccessPolicy.objects.values("pk", "viewset_name", "customized", *POLICY_PARTS)
    ]


class Objects:
    """The objects of the types that are read whole, and any other that has a role on it."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.domains = dict(self.shown(models.Domain.objects.all()).values_list("pk", "name"))
        self.items: dict[tuple[type[Model], str], Json] = {}
        # links are the fields that still hold primary keys, and hrefs what those stand for.
        self.links: list[tuple[Json, str]] = []
        self.hrefs: dict[str, str] = {}
        self.views = {
            model: view
            for config in pulp_plugin_configs()
            for model, views in config.named_viewsets.items()
            for view in views
            if not view.parent_viewset and not view.is_master_viewset() and view.urlpattern() not in RECORD_TYPES
        }
        self.listed = ["groups", "domains", *request.types, *(["content"] if self.has_little_content() else [])]
        for model, view in self.views.items():
            kind, family = view.urlpattern(), view.urlpattern().partition("/")[0]
            if model._meta.app_label not in request.known_plugins and family not in request.fields:
                self.listed.append(kind)
            if kind in self.listed or family in self.listed:
                self.add(model, self.in_lists(self.rows(model)))

    @staticmethod
    def shown(rows: QuerySet) -> QuerySet:
        """With domains off, only the default one counts."""
        if settings.DOMAIN_ENABLED:
            return rows
        if rows.model is models.Domain:
            return rows.filter(name="default")
        return rows.filter(pulp_domain__name="default") if hasattr(rows.model, "pulp_domain") else rows

    @staticmethod
    def in_lists(rows: QuerySet) -> QuerySet:
        if issubclass(rows.model, models.Repository):
            return rows.exclude(user_hidden=True)
        return rows.filter(complete=True) if issubclass(rows.model, models.Publication) else rows

    def rows(self, model: type[Model]) -> QuerySet:
        rows = self.shown(self.views[model].queryset.prefetch_related(None).order_by())
        return rows.filter(pulp_type=model.get_pulp_type()) if issubclass(model, models.MasterModel) else rows

    def has_little_content(self) -> bool:
        content = models.Content.objects.exclude(pulp_type=models.PublishedMetadata.get_pulp_type())
        most = self.request.most_content
        return all(content.filter(pulp_domain=domain)[: most + 1].count() <= most for domain in self.domains)

    def add(self, model: type[Model], rows: QuerySet) -> None:
        kind = self.views[model].urlpattern()
        wanted = self.request.fields.get(kind) or self.request.fields.get(kind.partition("/")[0]) or ["name"]
        fields = [each for each in model._meta.get_fields() if each.name in wanted]
        many = [each for each in fields if each.many_to_many or each.one_to_many]
        columns = [each.name for each in fields if each not in many]
        links = [each.name for each in fields if each.many_to_one and each.name not in ("repository_version", "parent_task")]
        if "repository_version" in columns:
            columns.append("repository_version__repository")
        if hasattr(model, "pulp_domain"):
            columns.append("pulp_domain")
        found = {}
        for item in rows.values("pk", *columns):
            key = str(item.pop("pk"))
            item["pulp_href"] = href(self.domains.get(item.pop("pulp_domain", None), "default"), kind, key)
            if "repository_version" in item:
                item["repository_version"] = item.pop("repository_version__repository")
                self.links.append((item, "repository_version"))
            self.links += [(item, name) for name in links]
            found[key] = self.items[model, key] = item
            self.hrefs[key] = item["pulp_href"]
        if not found:
            return
        for field in many:
            self.add_list(found, field.name, rows.values_list("pk", field.name), is_link=field.name != "paths")
        if issubclass(model, models.Content):
            holding = models.RepositoryContent.objects.filter(content__in=list(found)).order_by()
            self.add_list(found, "repositories", holding.values_list("content", "repository").distinct(), is_link=True)

    def add_list(self, items: dict[str, Json], name: str, pairs: QuerySet, is_link: bool) -> None:
        for item in items.values():
            item[name] = []
        for key, other in pairs:
            if other is not None:
                items[str(key)][name].append(other)
        self.links += [(item, name) for item in items.values() if is_link]

    def find(self, model: type[Model] | None, keys: set[str]) -> dict[str, str]:
        """Return the hrefs of those objects that exist, and add the ones that are not yet read."""
        if model is None or model not in self.views:
            return {}
        if missing := [key for key in keys if (model, key) not in self.items]:
            self.add(model, self.rows(model).filter(pk__in=missing))
        return {key: self.items[model, key]["pulp_href"] for key in keys if (model, key) in self.items}

    def linked(self) -> list[Json]:
        """Return the objects with hrefs for links. Only a link to one of Pulp's hidden repositories may be dropped."""
        for item, name in self.links:
            keys = item[name] if isinstance(item[name], list) else [item[name]] if item[name] else []
            hrefs = [self.hrefs[str(key)] for key in keys if str(key) in self.hrefs]
            if len(hrefs) < len(keys) and not name.startswith("repositor"):
                raise LookupError(f"the {name} of {item['pulp_href']} is of a type that the API does not serve")
            if name == "repository_version":
                hrefs = [each + "versions/0/" for each in hrefs]
            item[name] = hrefs if isinstance(item[name], list) else "".join(hrefs)
        return list(self.items.values())


def read_grants(table: type[Model], holder: str, objects: Objects) -> dict[int, list[Json]]:
    """Return each holder's grants, less those on an object that is gone."""
    rows = table.objects.all()
    if not objects.request.tasks:
        rows = rows.exclude(content_type=ContentType.objects.get_for_model(models.Task))
    rows = list(rows.values_list(holder, "role__name", "content_type", "object_id", "domain", "pulp_created"))
    keys = defaultdict(set)
    for _, _, kind, key, _, _ in rows:
        if key is not None and kind is not None:
            keys[kind].add(key)
    hrefs = {kind: objects.find(ContentType.objects.get_for_id(kind).model_class(), keys[kind]) for kind in keys}
    grants = defaultdict(list)
    for who, role, kind, key, domain, created in rows:
        grant = {"role": role, "pulp_created": created.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}
        if key is None:
            grants[who].append({**grant, "domain": domain and href("default", "domains", domain)})
        elif key in hrefs.get(kind, ()):
            grants[who].append({**grant, "content_object": hrefs[kind][key]})
    return grants


def read_history(seconds: float) -> list[Json]:
    """Return the tasks of a period that no task started. A task's user is the first who was made its owner."""
    tasks = Objects.shown(models.Task.objects.all())
    newest = tasks.aggregate(time=Max("pulp_created"))["time"]
    if newest is None:
        return []
    tasks = tasks.filter(pulp_created__gte=newest - timedelta(seconds=seconds), parent_task=None)
    owners = UserRole.objects.filter(role__name="core.task_owner").order_by("-pulp_created")
    users = dict(owners.values_list("object_id", "user__username"))
    made = defaultdict(list)
    resources = models.CreatedResource.objects.filter(task__in=tasks)
    for task, app, model, key in resources.values_list("task", "content_type__app_label", "content_type__model", "object_id"):
        made[task].append(f"prn:{app}.{model}:{key}")
    shown = ("pulp_created", "name", "state", "logging_cid", "task_group", "reserved_resources_record")
    return [
        {field: task[field] for field in shown}
        | {"pulp_created": task["pulp_created"].isoformat(), "domain": task["pulp_domain__name"]}
        | {"username": users.get(str(task["pk"])), "created_resource_prns": made[task["pk"]]}
        for task in tasks.values("pk", "pulp_domain__name", *shown)
    ]


def read_site(request: Request) -> Json:
    versions = {config.label: config.version for config in pulp_plugin_configs()}
    settings_reader = load("manager_settings", request.settings_reader)
    site = {
        "plugins": versions,
        "domain_enabled": bool(settings.DOMAIN_ENABLED),
        "token_auth_disabled": bool(getattr(settings, "TOKEN_AUTH_DISABLED", False)),
        "authorization": settings_reader.read_authorization(request.plugin_settings, read_direct_permissions),
        "recordings": read_recordings(sorted(set(versions) - set(request.known_plugins)), request.recorder),
        "policies": read_policies(),
        **read_evidence(request.cookie_hashes),
    }
    if request.history is not None:
        site["history"] = read_history(request.history)
    if request.whole:
        objects = Objects(request)
        site |= {"users": read_users(), "roles": read_roles(), "listed": objects.listed}
        site["user_grants"] = read_grants(UserRole, "user", objects)
        site["group_grants"] = read_grants(GroupRole, "group", objects)
        site["objects"] = objects.linked()
    return site


def main(argument: str) -> None:
    request = Request(**json.loads(argument))
    signal.alarm(request.seconds)
    with redirect_stdout(sys.stderr), transaction.atomic():
        connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        reply = json.dumps(read_site(request), default=str, separators=(",", ":"))
    print(f"pulp-rbac {len(reply)} {hashlib.sha256(reply.encode()).hexdigest()} {reply}", flush=True)
