"""Record a path for each of a running Pulp's routes, with what Django's own resolver makes of it.

It runs inside the server's shell (see `go generate` in routes_test.go), and writes one request a line:
method, path, the view's class, its policy, its action, and the id, base path or name that the path has first.
"""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.urls import Resolver404, ResolverMatch, URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize
from pulpcore.app.util import get_view_urlpattern

ID = "01900000-0000-7000-8000-00000000000"
SAMPLES = {"pulp_domain": "east", "path": "team/one", "distro_base_path": "team/two", "number": "2", "meta": "a/1.0/json"}
NAMING = ("distro_base_path", "repository_pk", "group_pk", "user_pk", "exporter_pk", "importer_pk", "path", "pk")


def expressions(resolver: URLResolver, prefix: str = "") -> Iterator[str]:
    for entry in resolver.url_patterns:
        expression = prefix + entry.pattern.regex.pattern.lstrip("^")
        yield from expressions(entry, expression) if hasattr(entry, "url_patterns") else [expression]


def sample(key: str, template: str) -> str:
    if key == "format":
        return "json"
    if key.endswith("pk"):
        owner = re.search(rf"([-\w]+)/%\({key}\)", template)
        return "7" if owner and owner[1] in ("users", "groups") else ID + ("1" if key == "pk" else "2")
    return SAMPLES.get(key, "sample")


def policy_of(match: ResolverMatch) -> str:
    try:
        return get_view_urlpattern(match.func.cls) or "-"
    except AttributeError:
        return "-"


def requests(path: str) -> Iterator[str]:
    match = resolve(path)
    view, actions = match.func.cls, getattr(match.func, "actions", {})
    keys = ("name",) if path.startswith("/pulp/maven/") else NAMING
    named = next((str(match.kwargs[key]) for key in keys if key in match.kwargs), "-")
    for method in ("get", "post", "put", "patch", "delete"):
        if method in view.http_method_names and (method in actions or hasattr(view, method)):
            yield "\t".join((method.upper(), path, view.__name__, policy_of(match), actions.get(method, "-"), named))


lines: set[str] = set()
for each in expressions(get_resolver()):
    for template, keys in normalize(each):
        try:
            path = "/" + template % {key: sample(key, template) for key in keys}
            if hasattr(resolve(path).func, "cls"):
                lines.update(requests(path))
        except Resolver404:
            print("No sample fits", each)
name = "routes-domains.tsv.gz" if settings.DOMAIN_ENABLED else "routes.tsv.gz"
Path("testdata", name).write_bytes(gzip.compress("".join(line + "\n" for line in sorted(lines)).encode(), mtime=0))
