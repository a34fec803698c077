"""The deployment files, against the schemas that their tools publish as packages."""

import json
from importlib import metadata
from pathlib import Path

import jsonschema
import kubernetes_validate
import yaml
from packaging.requirements import Requirement

FOLDER = Path(__file__).parents[2] / "cluster"


def test_the_launcher_file_fits_rays_schema():
    schema = metadata.distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    config = yaml.safe_load((FOLDER / "launcher.yaml").read_text())
    jsonschema.validate(config, json.loads(schema.read_text()))
    starts = config["head_start_ray_commands"] + config["worker_start_ray_commands"]
    assert all(command.startswith("distcsp node --pid-file=") for command in starts)


def test_the_ray_job_has_valid_pods_a_token_and_a_job_server_that_the_operator_can_reach():
    cluster = yaml.safe_load((FOLDER / "rayjob.yaml").read_text())["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["headGroupSpec"]["rayStartParams"]["dashboard-host"] == "0.0.0.0"
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"
    (ray,) = [
        r
        for r in map(Requirement, metadata.requires("distcsp"))
        if r.name == "ray" and not r.marker
    ]
    assert cluster["rayVersion"] in ray.specifier
    for group in [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]:
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        kubernetes_validate.validate(pod, "1.31", strict=True)
