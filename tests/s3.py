"""A real S3 server, SeaweedFS, on loopback."""

import json
import os
import shutil
import subprocess

import boto3
import pytest
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from tests.site import eventually, require
from tests.team import free_port, search_path

KEY, SECRET = "beatmark", "for-tests"


class Server:
    def __init__(self, folder):
        weed = shutil.which("weed", path=search_path())
        require(weed, "needs SeaweedFS: micromamba create -p .venv/tools -c conda-forge seaweedfs")
        identity = {
            "name": KEY,
            "credentials": [{"accessKey": KEY, "secretKey": SECRET}],
            "actions": ["Admin"],
        }
        (folder / "keys.json").write_text(json.dumps({"identities": [identity]}))
        parts = ("master", "volume", "filer", "s3")
        ports = {f"{part}.{kind}": free_port() for part in parts for kind in ("port", "port.grpc")}
        self.url = f"http://127.0.0.1:{ports['s3.port']}"
        options = ports | {
            "dir": folder,
            "ip": "127.0.0.1",
            "ip.bind": "127.0.0.1",
            "s3.config": folder / "keys.json",
        }
        options |= {
            "master.telemetry": "false",
            "s3.port.iceberg": 0,
            "master.volumeSizeLimitMB": 64,
            "volume.max": 100,
        }
        with (folder / "log").open("w") as log:
            command = [weed, "server", "-s3", *(f"-{name}={value}" for name, value in options.items())]
            self.process = subprocess.Popen(
                command, cwd=folder, stdout=log, stderr=log, env={"HOME": str(folder)}
            )
        self.client = boto3.client(
            "s3",
            endpoint_url=self.url,
            region_name="us-east-1",
            aws_access_key_id=KEY,
            aws_secret_access_key=SECRET,
            config=Config(proxies={}, retries={"total_max_attempts": 1}, read_timeout=5),
        )

    def is_ready(self):
        assert self.process.poll() is None
        try:
            if not self.client.list_buckets()["Buckets"]:
                self.client.create_bucket(Bucket="labels")
            return self.client.put_object(Bucket="labels", Key="ready", Body=b"x" * 5000)
        except (BotoCoreError, ClientError):
            return False

    def settings(self, folder):
        return {
            "BEATMARK_S3_URL": f"s3://labels/{folder}",
            "AWS_ENDPOINT_URL": self.url,
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": "127.0.0.1",
        }

    def keys(self, folder):
        found = self.client.list_objects_v2(Bucket="labels", Prefix=f"{folder}/").get("Contents", [])
        return [each["Key"].removeprefix(f"{folder}/") for each in found]


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    server = Server(tmp_path_factory.mktemp("s3"))
    try:
        eventually(server.is_ready, 0.3)
        yield server
    finally:
        server.process.kill()
        server.process.wait()
