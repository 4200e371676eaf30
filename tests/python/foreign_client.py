"""Calls Health Watcher as a Python program would, with grpcio and nothing of ours.

    foreign_client.py PROTO_ROOT SERVER_COMMAND...

The same tests run twice: on what reflection tells, and on stubs that protoc makes from the .proto.
"""

import importlib
import os
import secrets
import subprocess
import sys
import tempfile
import unittest

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

PACKAGE = "health_watcher.v1"
PROTO = "health_watcher/v1/health_watcher.proto"
PROTO_ROOT, *SERVER_COMMAND = sys.argv[1:]
PASSWORD = secrets.token_hex(16)
DRAFT = {
    "description": "Three of us were ill after the oysters.",
    "address": {"street": "100 Harbor Road", "city": "Springfield", "zip": "01101"},
    "reporter": {"email": "reporter@example.org"},
    "details": {
        "food": {"establishment": "Harbor Grill", "meal": "oysters", "eaters": 4, "sick": 3}
    },
}
channel = None


def setUpModule():
    global channel
    server = subprocess.Popen(
        [*SERVER_COMMAND, "serve", "--database", "memory", "--listen", "127.0.0.1:0", "--rate-limit", "0"],
        env={**os.environ, "HEALTH_WATCHER_ADMIN_PASSWORD": PASSWORD},
        stdout=subprocess.PIPE,
        text=True,
    )
    unittest.addModuleCleanup(server.communicate)
    unittest.addModuleCleanup(server.terminate)
    ready = next(line for line in server.stdout if line.startswith("listening on http://"))
    address = ready.strip().removeprefix("listening on http://")
    channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
    unittest.addModuleCleanup(channel.close)


def reflected_pool():
    return descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))


class Journeys:
    """Needs `message(name)`, a message class, and `method(service, name)`, a callable."""

    def call(self, path, fields, metadata=(), **options):
        service, name = path.split(".")
        request = json_format.ParseDict(fields, self.message(name + "Request")())
        return self.method(service, name)(request, metadata=metadata, timeout=60, **options)

    def refusal(self, path, fields, code):
        with self.assertRaises(grpc.RpcError) as caught:
            self.call(path, fields)
        self.assertEqual(caught.exception.code(), code)
        return rpc_status.from_call(caught.exception).details

    def detail(self, details, message_class):
        message = message_class()
        self.assertTrue(any(detail.Unpack(message) for detail in details))
        return message

    def test_files_and_tracks_a_complaint(self):
        filed = self.call("Citizens.FileComplaint", {"draft": DRAFT}, compression=grpc.Compression.Gzip)
        progress = self.call("Citizens.TrackComplaint", {"code": filed.result.code}).result
        seen = json_format.MessageToDict(progress)
        self.assertEqual(seen["situation"], "SITUATION_OPEN")
        self.assertEqual(seen["description"], DRAFT["description"])
        self.assertGreater(progress.opened_at.ToDatetime().year, 2000)
        self.assertFalse(progress.HasField("closed_at"))

    def test_a_repeat_with_the_same_key_is_filed_once(self):
        key = [("idempotency-key", secrets.token_hex(16))]
        first, second = (self.call("Citizens.FileComplaint", {"draft": DRAFT}, key) for _ in range(2))
        self.assertEqual(first, second)

    def test_violations_come_as_a_bad_request_with_the_paths_of_rest(self):
        draft = {"details": {"food": {"eaters": 2, "sick": 3}}}
        details = self.refusal("Citizens.FileComplaint", {"draft": draft}, grpc.StatusCode.INVALID_ARGUMENT)
        violations = self.detail(details, error_details_pb2.BadRequest).field_violations
        self.assertCountEqual([each.field for each in violations], ["description", "address", "details.food.sick"])

    def test_a_business_error_comes_as_a_message(self):
        details = self.refusal("Citizens.TrackComplaint", {"code": "none"}, grpc.StatusCode.NOT_FOUND)
        self.assertEqual(self.detail(details, self.message("Error")).WhichOneof("variant"), "unknown_code")

    def test_staff_sign_in_and_list(self):
        self.refusal("Staff.ListComplaints", {}, grpc.StatusCode.UNAUTHENTICATED)
        filed = self.call("Citizens.FileComplaint", {"draft": DRAFT}).result
        token = self.call("Staff.SignIn", {"login": "admin", "password": PASSWORD}).result.token
        bearer = [("authorization", "Bearer " + token)]
        everything = self.call("Staff.ListComplaints", {}, bearer).result
        self.assertIn(filed.id, [complaint.id for complaint in everything.items])
        criteria = {"filters": [{"field": "id", "condition": f"gte:{filed.id}"}], "sortBy": ["-openedAt"]}
        (found,) = self.call("Staff.ListComplaints", {"criteria": criteria}, bearer).result.items
        self.assertEqual(found.details.food.sick, 3)


class ThroughReflection(Journeys, unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.pool = reflected_pool()
        cls.pool.FindServiceByName(f"{PACKAGE}.Citizens")

    def message(self, name):
        return message_factory.GetMessageClass(self.pool.FindMessageTypeByName(f"{PACKAGE}.{name}"))

    def method(self, service, name):
        described = self.pool.FindServiceByName(f"{PACKAGE}.{service}").methods_by_name[name]
        return channel.unary_unary(
            f"/{PACKAGE}.{service}/{name}",
            request_serializer=message_factory.GetMessageClass(described.input_type).SerializeToString,
            response_deserializer=message_factory.GetMessageClass(described.output_type).FromString,
        )

    def test_lists_the_services_and_is_healthy(self):
        services = ProtoReflectionDescriptorDatabase(channel).get_services()
        ours = [name.removeprefix(PACKAGE + ".") for name in services if name.startswith(PACKAGE)]
        self.assertCountEqual(ours, ["Citizens", "Guide", "Staff"])
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=60)
        self.assertEqual(health.status, health_pb2.HealthCheckResponse.SERVING)


class ThroughStubs(Journeys, unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        out = cls.enterClassContext(tempfile.TemporaryDirectory())
        cls.descriptors = f"{out}/descriptors"
        options = [f"--python_out={out}", f"--grpc_python_out={out}", f"--descriptor_set_out={cls.descriptors}"]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", "-I", PROTO_ROOT, *options, PROTO], check=True)
        sys.path.insert(0, out)
        cls.messages = importlib.import_module(f"{PACKAGE}.health_watcher_pb2")
        cls.stubs = importlib.import_module(f"{PACKAGE}.health_watcher_pb2_grpc")

    def message(self, name):
        return getattr(self.messages, name)

    def method(self, service, name):
        return getattr(getattr(self.stubs, service + "Stub")(channel), name)

    def test_reflection_tells_what_protoc_reads(self):
        with open(self.descriptors, "rb") as file:
            (compiled,) = descriptor_pb2.FileDescriptorSet.FromString(file.read()).file
        reflected = ProtoReflectionDescriptorDatabase(channel).FindFileByName(PROTO)
        for part in ["service", "message_type", "enum_type"]:
            theirs, ours = (
                sorted(map(json_format.MessageToDict, getattr(file, part)), key=lambda each: each["name"])
                for file in [compiled, reflected]
            )
            self.assertEqual(theirs, ours)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1], verbosity=2)
