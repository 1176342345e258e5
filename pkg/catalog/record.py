"""Record what a running Pulp ships, as the catalog that pulp-rbac embeds.

It runs inside the server's own shell (see `go generate` in catalog.go), on a fresh
install, and writes the catalog of that pulpcore under data/ in the working directory.
With --manager, it also records the plugins of a user's server that the catalog lacks.
"""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import Permission
from django.db.models import Model
from django.urls import URLPattern, URLResolver, get_resolver
from django.views.generic import RedirectView
from pulpcore.app.apps import pulp_plugin_configs
from pulpcore.app.models import AccessPolicy, AutoAddObjPermsMixin, Content
from pulpcore.app.models.role import Role
from pulpcore.app.util import get_view_urlpattern, get_viewset_for_model
from rest_access_policy import AccessPolicy as PolicyCheck
from rest_framework.fields import Field, HiddenField
from rest_framework.test import APIRequestFactory

# Django has no annotations. A view is a class, and a callback is the function that routes a URL to one.
View = Any
Callback = Any

API = re.compile(rf"(?:{re.escape(settings.API_ROOT.lstrip('/'))}|{{api_root}}/?)(?:{{pulp_domain}}/)?api/v3/")
BODY_FIELDS = ("remote", "repository", "repository_version", "publication", "upload", "pulp_labels")
HTTP_METHODS = ("get", "post", "put", "patch", "delete")
POLICY_PARTS = ("statements", "creation_hooks", "queryset_scoping")
NOT_FOLLOWED = frozenset({"dispatch", "get_object", "get_serializer"})


@dataclass
class Action:
    name: str
    method: str
    path: str
    detail: bool
    loads_object: bool
    starts_task: bool
    own_body: bool
    no_schema: bool
    needs_body: bool
    fields: list[str]
    required: list[str]
    accepts: dict[str, list[str]]


@dataclass
class Endpoint:
    name: str
    plugin: str
    path: str
    policy: str
    model: str = ""
    parent: str = ""
    view_permission: str = ""
    scoping: dict[str, str] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)
    remote_types: list[str] = field(default_factory=list)
    repository_types: list[str] = field(default_factory=list)
    no_default_guard: bool = False
    actions: list[Action] = field(default_factory=list)


@dataclass
class ModelRecord:
    name: str
    endpoint: str
    named: bool
    in_domain: bool
    runs_hooks: bool
    permissions: list[str]


@dataclass
class RoleRecord:
    name: str
    description: str | None
    permissions: list[str]


@dataclass
class Recording:
    summary: dict[str, object]
    endpoints: list[dict[str, object]]
    models: list[dict[str, object]]
    roles: list[dict[str, object]]
    policies: list[dict[str, object]]


def routes(patterns: list[URLPattern | URLResolver], prefix: str = "") -> Iterator[tuple[str, Callback]]:
    """Yield every URL, with {placeholders}, and the view that serves it."""
    for entry in patterns:
        url = prefix + str(entry.pattern).lstrip("^").rstrip("$")
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, url)
        elif hasattr(entry.callback, "cls") and "format>" not in url:
            url = re.sub(r"\(\?P<(\w+)>(?:[^()]|\([^()]*\))*\)", r"{\1}", url)
            url = re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", url)
            yield (url[root.end() :] if (root := API.match(url)) else "/" + url), entry.callback


def policy_name(view: View) -> str:
    try:
        return get_view_urlpattern(view)
    except AttributeError:
        return ""


def endpoint_of(model: type[Model]) -> str:
    view = get_viewset_for_model(model, ignore_error=True)
    return policy_name(view) if view else ""


def uses_policies(view: View) -> bool:
    classes = view.permission_classes
    return isinstance(classes, (list, tuple)) and any(
        inspect.isclass(each) and issubclass(each, PolicyCheck) for each in classes
    )


def handler_text(view: View, name: str, seen: frozenset[str] = NOT_FOLLOWED) -> str:
    """Return the source of a handler, with that of the view's methods that it calls, inherited ones too."""
    text = ""
    for owner in view.__mro__:
        if inspect.isfunction(vars(owner).get(name)):
            own = inspect.getsource(inspect.unwrap(vars(owner)[name]))
            text += own
            if f"super().{name}(" not in own:
                break
    seen |= {name}
    return text + "".join(handler_text(view, called, seen) for called in set(re.findall(r"self\.(\w+)\(", text)) - seen)


def action_name(callback: Callback, method: str) -> str:
    """Return the name that statements know the action by."""
    view = callback.cls
    if routed := getattr(callback, "actions", None):
        return routed[method]
    if "self.action = request.method.lower()" in handler_text(view, "initial"):
        return method
    return getattr(view, "action", view.__name__)


def accepted_types(schema: dict[str, Field]) -> dict[str, list[str]]:
    """Return the types of object that each field takes, where it does not take all of their kind."""
    accepted = {}
    for key, each in schema.items():
        model = getattr(getattr(each, "queryset", None), "model", None)
        if key in BODY_FIELDS and model and model._meta.parents:
            accepted[key] = [endpoint_of(model)]
    return accepted


@cache
def refuses_empty(schema: type) -> bool:
    """Report whether a schema that requires no one field still refuses an empty body."""
    if any(
        each.required and not each.read_only and not isinstance(each, HiddenField) for each in schema().fields.values()
    ):
        return False
    try:
        return not schema(data={}, context={"request": APIRequestFactory().post("/")}).is_valid()
    except (AttributeError, KeyError, TypeError, UnboundLocalError):  # Some take for granted an object, or a file.
        return False


def describe_action(callback: Callback, url: str, method: str, name: str, handler: str) -> Action:
    view = callback.cls
    options = getattr(callback, "initkwargs", {})
    serializer = options.get("serializer_class", getattr(view, "serializer_class", None))
    fields = {key: each for key, each in serializer().fields.items() if not each.read_only} if serializer else {}
    text = handler_text(view, handler)
    return Action(
        name=name,
        method=method.upper(),
        path=url,
        detail=bool(options.get("detail")),
        loads_object="self.get_object(" in text,
        starts_task=bool(re.search(r"dispatch\w*\(|OperationPostponedResponse\(", text)),
        own_body=method not in ("get", "delete")
        and (
            "serializer_class" in options or name in ("create", "update", "partial_update") or "detail" not in options
        ),
        no_schema=serializer is None,
        needs_body=serializer is not None and refuses_empty(serializer),
        # A package client's URL names the distribution, and its view ignores what the body names.
        fields=[key for key in BODY_FIELDS if key in fields and not url.startswith("/")],
        required=sorted(key for key, each in fields.items() if each.required and not isinstance(each, HiddenField)),
        accepts=accepted_types(fields) if method not in ("get", "delete") else {},
    )


@cache
def plugin_labels() -> dict[str, str]:
    """Map each plugin's Python package to its label."""
    return {config.name.split(".")[0]: config.label for config in pulp_plugin_configs()}


def plugin_of(view: View) -> str:
    return plugin_labels().get(view.__module__.split(".")[0], "")


def describe_endpoint(name: str, url: str, view: View, stored: set[str]) -> Endpoint:
    endpoint = Endpoint(
        name=name,
        plugin=plugin_of(view),
        path=url.rstrip("/"),
        policy="stored" if name in stored else "built-in" if hasattr(view, "DEFAULT_ACCESS_POLICY") else "none",
        view_permission=getattr(view, "queryset_filtering_required_permission", ""),
    )
    if not hasattr(view, "endpoint_pieces") or view.queryset is None:
        return endpoint
    model = view.queryset.model
    endpoint.model = model._meta.label_lower
    endpoint.parent = policy_name(view.parent_viewset) if view.parent_viewset else ""
    for function, method in inspect.getmembers(view, inspect.isfunction):
        if list(inspect.signature(method).parameters)[1:2] == ["qs"]:
            endpoint.scoping[function] = method.__qualname__.split(".")[0]
    if view.is_master_viewset():
        endpoint.members = sorted(filter(None, map(endpoint_of, model.__subclasses__())))
    endpoint.remote_types = sorted(map(endpoint_of, getattr(model, "REMOTE_TYPES", [])))
    endpoint.no_default_guard = endpoint.model == "core.domain" and not hasattr(model, "default_content_guard")
    if issubclass(model, Content):
        endpoint.repository_types = sorted(filter(None, map(endpoint_of, model.repository_types())))
    return endpoint


def preference(url: str) -> int:
    """Of the URLs that ansible gives one action, the first should be one that names a distribution."""
    if not url.startswith("/pulp_ansible/") or "{distro_base_path}" in url:
        return 0
    return 1 if "galaxy/{path}/" in url else 2


def record_endpoints(policies: dict[str, dict[str, object]], wanted: Callable[[type], bool]) -> list[Endpoint]:
    """Describe each endpoint, and put into policies the shipped ones that the API hides or an edit has replaced."""
    stored = set(policies)
    edited = set(AccessPolicy.objects.filter(customized=True).values_list("viewset_name", flat=True))
    endpoints: dict[str, Endpoint] = {}
    for url, callback in sorted(routes(get_resolver().url_patterns), key=lambda route: preference(route[0])):
        view = callback.cls
        name = policy_name(view) or ("" if url.startswith("/") else url.rstrip("/"))
        # Ansible's old URLs share one name, and only redirect to the views that decide.
        if not name or not uses_policies(view) or issubclass(view, RedirectView):
            continue
        if name not in endpoints:
            endpoints[name] = describe_endpoint(name, url, view, stored)
            if endpoints[name].policy == "built-in" or name in edited:
                policies[name] = {part: getattr(view, "DEFAULT_ACCESS_POLICY", {}).get(part) for part in POLICY_PARTS}
        if not wanted(view):
            continue
        actions = endpoints[name].actions
        routed = getattr(callback, "actions", None)
        for method in HTTP_METHODS:
            handler = routed.get(method) if routed else method if hasattr(view, method) else None
            if not handler or method not in view.http_method_names:
                continue
            action = action_name(callback, method)
            if all(each.name != action for each in actions):
                actions.append(describe_action(callback, url, method, action, handler))
    for endpoint in endpoints.values():
        endpoint.actions.sort(key=lambda action: action.name)
    return list(endpoints.values())


def full_name(permission: Permission) -> str:
    return f"{permission.content_type.app_label}.{permission.codename}"


def record_models() -> list[ModelRecord]:
    models: dict[str, ModelRecord] = {}
    for permission in Permission.objects.order_by("codename"):
        kind = permission.content_type
        model = kind.model_class()
        name = f"{kind.app_label}.{kind.model}"
        if name not in models:
            unique = [key for keys in model._meta.unique_together for key in keys] if model else []
            parents = model._meta.get_parent_list() if model else []
            unique_above = [set(keys) for parent in parents for keys in parent._meta.unique_together]
            models[name] = ModelRecord(
                name=name,
                endpoint=endpoint_of(model) if model else "",
                named=bool(model)
                and not issubclass(model, Content)
                and (
                    any(each.name == "name" and each.unique for each in model._meta.fields)
                    or any(keys - {"pulp_domain"} == {"name"} for keys in [set(unique), *unique_above])
                ),
                in_domain=hasattr(model, "pulp_domain"),
                runs_hooks=bool(model) and issubclass(model, AutoAddObjPermsMixin),
                permissions=[],
            )
        models[name].permissions.append(full_name(permission))
    return list(models.values())


def conditions_of(plugin: str) -> list[str]:
    """Return the conditions that a plugin defines for any policy to use."""
    package = "pulpcore." if plugin == "core" else f"pulp_{plugin}."
    return sorted(
        name
        for module in settings.DRF_ACCESS_POLICY["reusable_conditions"]
        if module.startswith(package)
        for name, function in inspect.getmembers(import_module(module), inspect.isfunction)
        if function.__module__ == module
    )


def without_empty(pairs: list[tuple[str, object]]) -> dict[str, object]:
    return {key: value for key, value in pairs if value}


def without_shares(endpoint: Endpoint) -> Endpoint:
    return replace(endpoint, members=[], repository_types=[]) if endpoint.members else endpoint


def write(path: Path, rows: list[dict[str, object]]) -> None:
    """Write one record a line, with its name first, which is how the reader finds it."""
    lines = sorted((next(iter(row.values())), json.dumps(row, separators=(",", ":"))) for row in rows)
    path.write_text("".join(line + "\n" for _, line in lines))


def record(plugins: list[str], wanted: Callable[[type], bool] = lambda view: True) -> dict[str, Recording]:
    """Record those plugins. The endpoints whose view is not wanted are left out."""
    installed = set(plugin_labels().values())
    policies = {
        policy.viewset_name: {part: getattr(policy, part) for part in POLICY_PARTS}
        for policy in AccessPolicy.objects.all()
    }
    roles = [
        RoleRecord(role.name, role.description, sorted(map(full_name, role.permissions.all())))
        for role in Role.objects.filter(locked=True).order_by("name")
    ]
    unwanted: set[str] = set()

    def is_recorded(view: View) -> bool:
        if not wanted(view):
            unwanted.add(policy_name(view))
        return plugin_of(view) in plugins and wanted(view)

    every = record_endpoints(policies, is_recorded)
    endpoints = [each for each in every if not unwanted & {each.name, each.parent} - {""}]
    owners = {endpoint.name: endpoint.plugin for endpoint in endpoints}
    models = record_models()
    # A general endpoint lists the types of whichever plugins a site runs, so each plugin records its own share.
    general = [endpoint for endpoint in every if endpoint.members]

    def owner_of(name: str) -> str:
        """Django's own apps count as pulpcore's."""
        app = name.partition(".")[0]
        return app if app in installed else "core"

    def share_of(plugin: str, types: dict[str, list[str]]) -> dict[str, list[str]]:
        shares = {name: [each for each in names if owners.get(each, "core") == plugin] for name, names in types.items()}
        return {name: share for name, share in shares.items() if share}

    def rows(records: Iterator[Endpoint | ModelRecord | RoleRecord]) -> list[dict[str, object]]:
        return [asdict(each, dict_factory=without_empty) for each in sorted(records, key=lambda each: each.name)]

    return {
        plugin: Recording(
            summary={
                "conditions": conditions_of(plugin),
                "members": share_of(plugin, {each.name: each.members for each in general}),
                "repository_types": share_of(plugin, {each.name: each.repository_types for each in general}),
            },
            endpoints=rows(without_shares(each) for each in endpoints if each.plugin == plugin),
            models=rows(each for each in models if owner_of(each.name) == plugin),
            roles=rows(each for each in roles if owner_of(each.name) == plugin),
            policies=[{"viewset_name": name, **policies[name]} for name in sorted(policies) if owners.get(name) == plugin],
        )
        for plugin in plugins
    }


def write_manifest(path: Path, versions: dict[str, str]) -> None:
    """List the recordings. A new catalog implies its server's plugins, and borrows the rest from the nearest that has each."""

    def distance(other: Path) -> int:
        return abs(int(other.stem.split(".")[1]) - int(path.stem.split(".")[1]))

    if path.exists():
        manifest = json.loads(path.read_text())
    else:
        manifest = {"implied": sorted(versions), "versions": {}, "borrowed": {}}
        for other in sorted(path.parent.glob("*.json"), key=distance, reverse=True):
            manifest["borrowed"] |= dict.fromkeys(json.loads(other.read_text())["versions"].keys() - versions, other.stem)
    manifest["versions"] |= versions
    if refusing := {each.label for each in pulp_plugin_configs() if not getattr(each, "domain_compatible", False)}:
        manifest["no_domains"] = sorted(refusing.union(manifest.get("no_domains", [])))
    path.write_text(json.dumps(manifest, indent=2, sort_keys=True) + "\n")


def main() -> None:
    if AccessPolicy.objects.filter(customized=True).exists():
        raise SystemExit("This server has edited policies; record from a fresh one (pulp-server reset).")
    versions = {config.label: config.version for config in pulp_plugin_configs()}
    catalog = "pulpcore-" + versions["core"]
    for plugin, recording in record(list(versions)).items():
        folder = Path("data", catalog, plugin)
        folder.mkdir(parents=True, exist_ok=True)
        for kind in ("endpoints", "models", "roles", "policies"):
            write(folder / f"{kind}.jsonl", getattr(recording, kind))
        (folder / "plugin.json").write_text(json.dumps(recording.summary, indent=2, sort_keys=True) + "\n")
    write_manifest(Path("data", catalog + ".json"), versions)


if __name__ == "__main__":
    main()
