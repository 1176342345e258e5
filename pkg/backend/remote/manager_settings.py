"""Read the settings that decide access. manager.py runs this as a module.

Only names of classes, conditions and headers are given as they are. Of a setting that may hold a secret, only that it is set.
"""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from django.conf import settings
from django.contrib.auth.backends import BaseBackend, ModelBackend
from django.utils.module_loading import import_string
from pulpcore.app.apps import pulp_plugin_configs
from rest_framework.settings import api_settings

Json = dict[str, Any]

ROLE_BACKEND = "pulpcore.backends.ObjectRolePermissionBackend"
WORKLOAD_BACKEND = "pulpcore.app.workload_identity.backend.WorkloadIdentityBackend"
STORED_POLICIES = "pulpcore.app.access_policy.AccessPolicyFromDB"
CONFIGURED_POLICIES = "pulpcore.app.access_policy.AccessPolicyFromSettings"
GRANTING_METHODS = ("has_perm", "get_all_permissions", "get_user_permissions", "get_group_permissions", "_get_permissions")
POLICY_PARTS = ("statements", "creation_hooks", "queryset_scoping")
# Without their modules, which differ between versions.
USUAL_SIGN_IN = ["BasicAuthentication", "SessionAuthentication"]
PULP_PACKAGES = ("pulpcore.", "rest_framework.")
PLAIN_MIDDLEWARE = ("django.", "django_guid.", "djangosaml2.", "pulpcore.", "whitenoise.")
# By the package of the backend that heeds them.
REWRITES_USERS = {
    "django_auth_ldap.": ("AUTH_LDAP_MIRROR_GROUPS", "AUTH_LDAP_MIRROR_GROUPS_EXCEPT", "AUTH_LDAP_USER_FLAGS_BY_GROUP"),
    "pulpcore.saml2.": ("SAML_CONFIG",),
    "social_core.": ("SOCIAL_AUTH_PIPELINE",),
}


def class_name(cls: type) -> str:
    name = f"{cls.__module__}.{cls.__qualname__}"
    return STORED_POLICIES if name == "pulpcore.plugin.access_policy.AccessPolicyFromDB" else name


def class_names(value: Any) -> list[str]:
    """Name the classes of a setting, which may hold one or several, by path or as they are."""
    if type(value).__name__ == "Lazy":
        value = value(import_module("dynaconf").settings)
    classes = value if isinstance(value, (list, tuple)) else [value]
    return [class_name(import_string(each) if isinstance(each, str) else each) for each in classes]


def listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "(none)"


def grants_by_itself(backend: type) -> bool:
    """Report whether a backend can grant more than Django's own tables hold."""
    if backend.__module__.startswith("django_auth_ldap."):
        return bool(getattr(settings, "AUTH_LDAP_FIND_GROUP_PERMS", False))
    plain = ModelBackend if issubclass(backend, ModelBackend) else BaseBackend
    return any(getattr(backend, name, None) not in (None, getattr(plain, name, None)) for name in GRANTING_METHODS)


def sign_in_settings() -> Iterator[tuple[str, str]]:
    classes = class_names(api_settings.DEFAULT_AUTHENTICATION_CLASSES)
    short = [name.rpartition(".")[2] if name.startswith(PULP_PACKAGES) else name for name in classes]
    if short != USUAL_SIGN_IN:
        yield "DEFAULT_AUTHENTICATION_CLASSES", listed(classes)
    if "PulpRemoteUserAuthentication" in short:
        yield "REMOTE_USER_ENVIRON_NAME", settings.REMOTE_USER_ENVIRON_NAME
    if "JSONHeaderRemoteAuthentication" in short:
        yield "AUTHENTICATION_JSON_HEADER", settings.AUTHENTICATION_JSON_HEADER
        yield "AUTHENTICATION_JSON_HEADER_JQ_FILTER", digest(settings.AUTHENTICATION_JSON_HEADER_JQ_FILTER)
    if (workload := getattr(settings, "WORKLOAD_IDENTITY", None) or {}).get("providers"):
        yield "WORKLOAD_IDENTITY", digest(workload)
    for package, names in REWRITES_USERS.items():
        if any(backend.startswith(package) for backend in settings.AUTHENTICATION_BACKENDS):
            yield from ((name, "set") for name in names if getattr(settings, name, None))


def digest(value: object) -> str:
    """Stand for a long setting, so that a diff sees it change."""
    return "sha256:" + hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def conditions_in(modules: str | list[str]) -> dict[str, object]:
    """Return the function that each name leads to. The first module that has a name counts."""
    found: dict[str, object] = {}
    for module in reversed([modules] if isinstance(modules, str) else modules):
        found |= dict(inspect.getmembers(import_module(module), callable))
    return found


def redefined_conditions() -> list[str]:
    """Return the conditions that the settings add to those of pulpcore and the plugins, replace, or take away."""
    shipped = ["pulpcore.app.global_access_conditions"]
    for config in pulp_plugin_configs():
        if config.label != "core" and find_spec(f"{config.name}.settings"):
            shipped += getattr(import_module(f"{config.name}.settings"), "DRF_ACCESS_POLICY", {}).get("reusable_conditions", [])
    in_force = settings.DRF_ACCESS_POLICY.get("reusable_conditions") or []
    if set(in_force) == set(shipped):
        return []
    usual, actual = conditions_in(shipped), conditions_in(in_force)
    return sorted(name for name in usual | actual if usual.get(name) is not actual.get(name) and not name.startswith("_"))


def code_settings() -> Iterator[tuple[str, str]]:
    """Yield the settings that put a site's own code in the way of a request."""
    if conditions := redefined_conditions():
        yield "DRF_ACCESS_POLICY", listed(conditions)
    if middleware := [name for name in settings.MIDDLEWARE if not name.startswith(PLAIN_MIDDLEWARE)]:
        yield "MIDDLEWARE", listed(middleware)
    if filters := [name for name in class_names(api_settings.DEFAULT_FILTER_BACKENDS) if not name.startswith(PULP_PACKAGES)]:
        yield "DEFAULT_FILTER_BACKENDS", listed(filters)
    for name, value, usual in (
        ("AUTH_USER_MODEL", settings.AUTH_USER_MODEL, "auth.User"),
        ("ROOT_URLCONF", settings.ROOT_URLCONF, "pulpcore.app.urls"),
        ("UNAUTHENTICATED_USER", settings.REST_FRAMEWORK.get("UNAUTHENTICATED_USER", ""), "django.contrib.auth.models.AnonymousUser"),
    ):
        if value not in ("", usual):
            yield name, str(value)


def plugin_settings(wanted: list[dict[str, str]]) -> Iterator[tuple[str, str]]:
    for each in wanted:
        value = getattr(settings, each["name"], None)
        if not each["replaces"]:
            if value:
                yield each["name"], "set"
        elif value is not None and class_names(value) != class_names(getattr(api_settings, each["replaces"])):
            yield each["name"], listed(class_names(value))


def read_authorization(wanted: list[dict[str, str]], read_direct: Callable[[], list[Json]]) -> Json:
    names = list(settings.AUTHENTICATION_BACKENDS)
    others = {name: import_string(name) for name in names if name not in (ROLE_BACKEND, WORKLOAD_BACKEND)}
    classes = class_names(api_settings.DEFAULT_PERMISSION_CLASSES)
    configured = getattr(settings, "ACCESS_POLICIES", {}) if classes == [CONFIGURED_POLICIES] else {}
    return {
        "no_role_backend": ROLE_BACKEND not in names,
        "unknown_backends": [name for name, backend in others.items() if grants_by_itself(backend)],
        "permission_class": "" if classes == [STORED_POLICIES] else " and ".join(classes) or "(none)",
        "access_policies": [
            # With no statements every request fails, as it does on a statement that is empty.
            {"viewset_name": name, "statements": [{}]} | {part: policy[part] for part in POLICY_PARTS if part in policy}
            for name, policy in sorted(configured.items())
        ],
        "unstored_identities": WORKLOAD_BACKEND in names and bool(getattr(settings, "WORKLOAD_IDENTITY", None)),
        "direct_permissions": read_direct() if any(issubclass(backend, ModelBackend) for backend in others.values()) else [],
        "other_settings": dict([*sign_in_settings(), *code_settings(), *plugin_settings(wanted)]) or None,
    }
