"""Write a well-formed body: what the question names, and whatever else the action's schema requires."""

import secrets
import subprocess
import tarfile
from functools import cache
from pathlib import Path

from build import hold
from django.apps import apps
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve
from files import DATA, MAVEN_PATH, file_for
from pulpcore.app import models
from request import NEW, Question
from rest_framework import fields, relations
from rows import NOWHERE, artifact
from world import Json, api_path, is_before, model_of

LATEST = "versions/2/"
STORAGE = {
    "storage_class": "pulpcore.app.models.storage.FileSystem",
    "storage_settings": {"location": settings.MEDIA_ROOT},
}
BY_NAME = {
    "api_root": "/pulp/",
    "base_url": NOWHERE,
    "content_units": ["*"],
    "env_var": "RIG",
    "path": f"{settings.WORKING_DIRECTORY}/{NEW}",
    "permissions": [],
    "repo_hrefs": ["*"],
    "url": NOWHERE,
    "version": "1.0.0",
    **STORAGE,
}


def body_for(question: Question, path: str) -> Json:
    if question.method in ("GET", "DELETE"):
        return {}
    body = named_objects(question) | particular(question)
    view = resolve(path).func
    schema = view.initkwargs.get("serializer_class") or getattr(view.cls, "serializer_class", None)
    own = "serializer_class" in view.initkwargs or question.action in ("create", "update") or not question.target
    own = own and question.type not in ("importers/core/pulp/imports", "tasks") and question.action != "migrate"
    wanted = schema().fields if schema and own else {}
    if question.action in ("update", "partial_update"):
        body |= changes(question, body)
    if "file" in wanted and "upload" not in body and not question.params.get("chunked"):
        # A form cannot carry labels to most schemas, so a labelled file is named by its URL where it can be.
        by_url = "pulp_labels" in body and "file_url" in wanted and question.action == "create"
        body |= {"file_url": NOWHERE + file_for(question.type).name} if by_url else {"file": file_for(question.type)}
    for name, field in wanted.items():
        if field.required and not field.read_only and not isinstance(field, fields.HiddenField) and name not in body:
            body[name] = invent(question, name, field)
    return body


def changes(question: Question, body: Json) -> Json:
    """Make an update change something, since only then does it start a task, and drop the sources that it replaces."""
    target = question.target
    changed: Json = {"name": NEW} if hasattr(target, "name") and not question.type.startswith("task") else {}
    if isinstance(target, models.Distribution):
        changed |= {"base_path": target.base_path} if question.action == "update" else {}
        if target.repository and ("repository_version" in body or "publication" in body):
            changed["repository"] = None
    return changed


@cache
def certificate() -> str:
    key = Path(settings.WORKING_DIRECTORY, "guard.key")
    command = ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=rig", "-keyout", str(key)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def named_objects(question: Question) -> Json:
    params = question.params
    body: Json = {key: question.href(key) for key in ("remote", "repository", "publication", "upload") if key in params}
    if "repository_version" in params:
        body["build_context" if question.action == "build_image" else "repository_version"] = (
            question.href("repository_version") + LATEST
        )
    if "content_guard" in params:
        guard = question.href("content_guard")
        by_type: Json = {"domains": {"default_content_guard": guard}, "contentguards/core/composite": {"guards": [guard]}}
        body |= by_type.get(question.type, {"content_guard": guard})
    if "dest_repository" in params:
        body["config"] = [
            {
                "source_repo_version": question.href("source_repository") + LATEST,
                "dest_repo": question.href("dest_repository"),
            }
        ]
    if params.get("labels"):
        body["pulp_labels"] = {"team": "release"}
    if question.type == "rpm/prune":
        body["repo_hrefs"] = [body.pop("repository", "*")]
    return body | {key: params[key] for key in ("name", "base_path") if key in params}


def particular(question: Question) -> Json:
    """Return what the schema cannot tell: fields that only some check of the view's own requires, and valid values."""
    target = question.target
    match question.type, question.action:
        case _, "add_role" | "remove_role":
            return {"role": NEW, "users": [NEW]}
        case _, "set_label":
            return {"key": "team", "value": "qa"}
        case _, "unset_label":
            return {"key": "team"}
        case "tasks" | "task-groups", "partial_update":
            return {"state": "canceled"}
        case "uploads", "commit":
            return {"sha256": "0" * 64}
        case "uploads", "update":
            return {"file": SimpleUploadedFile("chunk", DATA)}
        case "domains", "migrate":
            return STORAGE
        case "remotes/rpm/uln", "create" | "update":
            return {"url": "uln://channel"}
        case "groups/users", "create":
            return {"username": NEW}
        case "groups/roles" | "users/roles", "create":
            return {"role": "core.task_viewer", "content_object": None}
        case "content/maven/artifact" | "content/maven/metadata", "create" | "upload":
            return {
                "relative_path": MAVEN_PATH if "artifact" in question.type else "org/example/sample/maven-metadata.xml"
            }
        case "content/python/packages", "create" | "upload":
            return {"relative_path": file_for(question.type).name}
        case "content/ansible/collection_versions", "create":
            return {"expected_namespace": "sample", "expected_name": "sample", "expected_version": "2.0.0"}
        case "access_policies", "update":
            return {"statements": target.statements}
        case "uploads", "create":
            return {"size": len(DATA)}
        case "rpm/comps", _:
            return {"file": file_for(question.type)}
        case "contentguards/certguard/rhsm" | "contentguards/certguard/x509", "create" | "update":
            return {"ca_certificate": certificate()}
        case "repositories/python/python/blocklist_entries", "create":
            return {"name": NEW}
        case "importers/core/pulp/imports" | "importers/core/pulp/import-check", _:
            return {"path": BY_NAME["path"]}
        case "exporters/core/filesystem/exports", "create" if not question.params:
            return {
                "repository_version": question.world.href(question.scaffold(model_of("repositories/file/file")))
                + "versions/0/"
            }
        case "content/deb/source_indices", "create":
            return {"release": question.world.href(question.scaffold(apps.get_model("deb.ReleaseFile")))}
        case "repositories/ostree/ostree", "import_all" | "import_commits":
            tarball = artifact(target.pulp_domain, bytes(tarfile.RECORDSIZE))  # An empty archive.
            return {"artifact": question.world.href(tarball)}
        case _, "from_bandersnatch":
            return {
                "config": SimpleUploadedFile(
                    "bandersnatch.conf", f"[mirror]\nmaster = {NOWHERE}\nworkers = 1\n[plugins]\nenabled =\n".encode()
                )
            }
    return for_images(question) if question.type.startswith("repositories/container/") else {}


def for_images(question: Question) -> Json:
    match question.action:
        case "tag" | "untag" | "remove_image":
            digest = "sha256:" + secrets.token_hex(32)
            manifest = question.scaffold(apps.get_model("container.Manifest"), digest=digest)
            hold(question.target, manifest)
            tag = question.scaffold(apps.get_model("container.Tag"), tagged_manifest=manifest)
            hold(question.target, tag)
            return {"tag": tag.name} if question.action == "untag" else {"digest": digest}
        case "copy_tags" | "copy_manifests":
            source = question.params.get("source_repository", question.object)
            return {"source_repository": question.world.href(question.world.find(source))}
        case "sign":
            service = question.scaffold(apps.get_model("container.ManifestSigningService"))
            body = {"manifest_signing_service": api_path(question.domain, f"signing-services/{service.pk}/")}
            repository = question.target
            is_early = is_before("container", "2.28")
            has_path = repository.PUSH_ENABLED if is_early else repository.distributions.count() == 1
            return body if has_path else body | {"future_base_path": NEW}
        case "remove_signatures":
            hold(question.target, question.scaffold(apps.get_model("container.ManifestSignature"), key_id=NEW))
        case "build_image":
            return {"containerfile": SimpleUploadedFile("Containerfile", DATA)}
    return {}


def invent(question: Question, name: str, field: fields.Field) -> object:
    if name in BY_NAME:
        return BY_NAME[name]
    match field:
        case relations.ManyRelatedField():
            return [invent(question, name, field.child_relation)]
        case relations.HyperlinkedRelatedField():
            return question.world.href(question.scaffold(concrete(question, field.queryset.model)))
        case fields.ChoiceField():
            return next(iter(field.choices))
        case fields.FileField():
            return file_for(question.type)
        case fields.ListField():
            return []
        case fields.DictField() | fields.JSONField():
            return {}
        case fields.IntegerField():
            return len(DATA)
        case fields.BooleanField():
            return False
    return NEW


def concrete(question: Question, model: type) -> type:
    if model is models.Remote:
        return model_of(question.type).REMOTE_TYPES[0]
    return model_of("repositories/file/file") if model is models.Repository else model
