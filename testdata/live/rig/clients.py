"""Requests to the APIs that package clients use, whose URLs name a distribution and a package in it."""

import base64
import hashlib

from build import hold
from django.apps import apps
from files import DATA, MAVEN_PATH, file_for, npm_package
from pulpcore.app import models
from request import Question, Request
from world import Json, is_before

SAMPLE = {"namespace": "sample", "name": "sample", "package": "sample", "package_name": "sample", "version": "1.0.0"}
FILENAME = "sample-sample-1.0.0.tar.gz"


def request_for(question: Question) -> Request:
    plugin = {"pypi": pypi, "npm": npm, "maven": maven, "pulp_ansible": galaxy}[question.type.partition("/")[0]]
    base_path = getattr(question.target, "base_path", "any")
    keys = SAMPLE | {"path": base_path, "distro_base_path": base_path, "meta": "sample/json", "filename": FILENAME}
    body = plugin(question, keys)
    return Request(question.method, question.url(**keys), body, raw=DATA if question.type == "maven/deploy" else b"")


def pin(question: Question, model: str) -> models.Repository:
    """Have a distribution with no repository serve a version, which a state does not show."""
    found = type(question.target).objects.filter(pk=question.target.pk)
    if not found.get().repository_version:
        found.update(repository_version=question.scaffold(apps.get_model(model)).latest_version())
    version = found.get().repository_version
    if is_before("python", "3.27") and not found.get().publication:  # Its index does not look at the version.
        publication = apps.get_model("python.PythonPublication")
        found.update(publication=question.scaffold(publication, repository_version=version, complete=True))
    return version.repository


def served(question: Question, model: str, **values: object) -> models.Content:
    """Make a piece of content, and put it in the repository that the request is about, if there is one."""
    content = question.scaffold(apps.get_model(model), **values)
    artifact = question.scaffold(models.Artifact)
    models.ContentArtifact.objects.create(content=content, artifact=artifact, relative_path=FILENAME)
    if repository := getattr(question.target, "repository", question.target):
        hold(repository, content)
    elif question.method == "GET" and question.type.startswith("pypi/"):
        hold(pin(question, "python.PythonRepository"), content)
    return content


def pypi(question: Question, keys: Json) -> Json:
    lists = {
        name: "[]"
        for name in (
            "classifiers",
            "dynamic",
            "license_file",
            "obsoletes_dist",
            "project_urls",
            "provides_dist",
            "provides_extras",
            "requires_dist",
            "requires_external",
        )
    }
    package = served(
        question, "python.PythonPackageContent", name_normalized="sample", filename=FILENAME, **SAMPLE, **lists
    )
    if question.type == "pypi/integrity":
        served(question, "python.PackageProvenance", package=package)
    if question.action != "create":
        return {"name": "sample", "version": "1.0.0"}
    file = file_for(question.type)
    return {"content": file, "sha256_digest": hashlib.sha256(file.file.getvalue()).hexdigest()}


def npm(question: Question, keys: Json) -> Json:
    attachment = {"data": base64.b64encode(npm_package()).decode()}
    return {"name": "sample", "versions": {"2.0.0": {}}, "_attachments": {"sample-2.0.0.tgz": attachment}}


def maven(question: Question, keys: Json) -> Json:
    if question.action == "retrieve":
        served(
            question, "maven.MavenArtifact", group_id="org.example", artifact_id="sample", filename="sample-1.0.0.jar"
        )
    keys |= {"name": question.target.name, "path": MAVEN_PATH}
    return {}


def galaxy(question: Question, keys: Json) -> Json:
    if question.type.endswith("/imports"):
        keys["pk"] = question.scaffold(
            apps.get_model("ansible.CollectionImport"), task=question.scaffold(models.Task)
        ).pk
    collections = apps.get_model("ansible.Collection")
    kept = collections.objects.filter(namespace="sample", name="sample").first()
    collection = kept or question.scaffold(collections, **SAMPLE)
    keys["version"] = f"1.0.{collection.versions.count()}"
    served(question, "ansible.CollectionVersion", collection=collection, **SAMPLE | {"version": keys["version"]})
    return {"file": file_for(question.type)} if question.action == "create" else {"deprecated": True}
