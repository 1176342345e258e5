"""The calls that package live makes: one JSON object a line, each way."""

import json
import traceback
from dataclasses import asdict
from io import BufferedIOBase

from attempt import attempt
from build import build
from flows import NoRoute
from request import Question
from reset import reset
from world import Json, World


def answer(world: World, call: Json) -> object:
    match call["call"]:
        case "build":
            reset()
            return build(world, call["state"], call["password"])
        case "href":
            return world.href(world.find(call["text"]))
        case "content":
            return world.content_path(world.find(call["text"]))
        case "ref":
            return world.ref_at(call["text"])
        case "try" | "do":
            try:
                question = Question(world, **call["route"], **call["question"])
                return asdict(attempt(question, call["password"], keep=call["call"] == "do"))
            except NoRoute:
                return {"absent": True}
    raise ValueError(f"no call {call['call']}")


def serve(source: BufferedIOBase, sink: BufferedIOBase) -> None:
    world = World()
    for line in source:
        try:
            reply = {"result": answer(world, json.loads(line))}
        except Exception:
            reply = {"error": traceback.format_exc(limit=6, chain=False)}
        sink.write(json.dumps(reply).encode() + b"\n")
