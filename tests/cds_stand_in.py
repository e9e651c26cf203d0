"""A stand-in for the Climate Data Store, on loopback, that speaks the protocol of ECMWF's client."""

import io
import json
import threading
import time
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

from tests.wind_files import era5, save

KEY = "0f1e2d3c-made-up-test-key"
DATASET = "reanalysis-era5-single-levels"
NAMES = {
    "100m_u_component_of_wind": "u100",
    "100m_v_component_of_wind": "v100",
    "10m_u_component_of_wind": "u10",
    "10m_v_component_of_wind": "v10",
    "2m_temperature": "t2m",
    "surface_pressure": "sp",
    "forecast_surface_roughness": "fsr",
}


class StandIn:
    def __init__(self, folder):
        self.folder = folder
        self.requests = []  # those that were accepted
        self.last_hour = pd.Timestamp("2100")
        self.provisional_from = pd.Timestamp("2100")
        self.too_early = "None of the data you have requested is available yet"  # its reply beyond that hour
        self.fails_when_run = False  # with that reply, and not when it is submitted
        self.most_days = 31
        self.licensed = True
        self.faults = []  # for the next requests: "busy", "failed", "cut", or a function that spoils the data or bytes
        self.jobs = []
        self.is_stalled = False  # no job leaves the queue
        self.queue_limit = 99  # jobs beyond it are taken, and then rejected
        self.most_queued = 0
        self.is_disabled = False
        self.limits = []  # for the next polls: a 429 that states this wait, as ("header" or "words", seconds)
        self.polls = []  # when each came
        self.unanswered_polls = 0

    @property
    def queued(self):
        return sum(job["state"] == "accepted" for job in self.jobs)

    def submit_point(self, request):
        """A zip of one NetCDF file along valid_time alone, for the nearest grid point, without expver."""
        if "forecast_surface_roughness" in request["variable"]:
            return 400, {"title": "invalid request", "detail": "Request has not produced a valid combination"}
        first, last = request["date"][0].split("/")
        x, y = (round(request["location"][axis] * 4) / 4 for axis in ("longitude", "latitude"))
        hours = 24 * len(pd.date_range(first, last))
        data = era5(first, hours, [y], [x], seed=len(self.jobs), t2m=280, sp=1e5).sel(
            valid_time=slice(self.last_hour)
        )
        data = data.drop_vars(["number", "expver"]).squeeze(["latitude", "longitude"])
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as bundle:
            bundle.write(
                save(data, self.folder / "made.nc"), "reanalysis-era5-single-levels-timeseries-sfc0a1b2c3d.nc"
            )
        return self.enqueue(request, packed.getvalue(), None)

    def enqueue(self, request, content, fault):
        state = "accepted" if self.queued < self.queue_limit else "rejected"
        self.requests += [request] * (state == "accepted")
        self.jobs.append({"content": content, "fault": fault, "state": state, "polls": 0})
        self.most_queued = max(self.most_queued, self.queued)
        return 201, {
            "links": [{"rel": "monitor", "href": f"{self.url}/retrieve/v1/jobs/{len(self.jobs) - 1}"}]
        }

    def poll(self, job, number):
        self.polls.append(time.monotonic())
        if self.unanswered_polls:
            self.unanswered_polls -= 1
            return 502, {"title": "bad gateway"}
        if self.limits:
            where, seconds = self.limits.pop(0)
            if where == "header":
                return 429, {"title": "rate limit exceeded"}, {"Retry-After": str(seconds)}
            return 429, {
                "title": "rate limit exceeded",
                "detail": f"Rate limit exceeded. Please wait {seconds} seconds.",
            }
        job["polls"] += 1
        if job["state"] == "accepted" and not self.is_stalled and (number or job["polls"] > 2):
            job["state"] = "failed" if job["fault"] == "failed" else "successful"
        return 200, {
            "status": job["state"],
            "links": [{"rel": "self", "href": f"{self.url}/retrieve/v1/jobs/{number}"}],
        }

    def submit(self, request):
        days = [f"{request['year'][0]}-{request['month'][0]}-{day}" for day in request["day"]]
        if self.is_disabled:
            return 403, {"title": "permission denied", "detail": "This dataset is temporarily disabled"}
        if not self.licensed:
            return 403, {"title": "required licences not accepted"}
        if len(days) > self.most_days:
            return 403, {"title": "cost limits exceeded", "detail": "Your request is too large"}
        if pd.Timestamp(days[0]) > self.last_hour:
            if self.fails_when_run:
                return self.enqueue(request, self.too_early, "failed")
            return 400, {"title": "invalid request", "detail": self.too_early}
        fault = self.faults.pop(0) if self.faults else None
        if fault == "busy":
            return 503, {"title": "try later"}
        north, west, south, east = request["area"]
        grid = {"lat": np.arange(north, south - 0.1, -0.25), "lon": np.arange(west, east + 0.1, 0.25)}
        data = era5(
            days[0], 24 * len(days), **grid, seed=int(days[0].replace("-", "")), t2m=280, sp=1e5, fsr=0.1
        )
        data = data[[NAMES[name] for name in request["variable"]]].sel(valid_time=slice(self.last_hour))
        data["expver"] = ("valid_time", np.where(data.valid_time >= self.provisional_from, "0005", "0001"))
        content = save(data.set_coords("expver"), self.folder / "made.nc").read_bytes()
        if callable(fault):
            spoilt = fault(data, content)
            content = (
                spoilt if isinstance(spoilt, bytes) else save(spoilt, self.folder / "made.nc").read_bytes()
            )
        return self.enqueue(request, content, fault)

    def answer(self, method, path, key, body):
        words = path.split("?")[0].split("/")[2:]
        if words[0] == "catalogue":
            return 200, {"messages": []}
        if words[0] == "download":
            job = self.jobs[int(words[1])]
            return 200, job["content"][:-1000] if job["fault"] == "cut" else job["content"]
        if key != KEY:
            return 401, {"title": "Authentication failed", "detail": f"the token {key} is not valid"}
        if words[2] == "processes":
            submit = {DATASET: self.submit, f"{DATASET}-timeseries": self.submit_point}[words[3]]
            return submit(json.loads(body)["inputs"]) if words[-1] == "execution" else (200, {"id": words[3]})
        job = self.jobs[int(words[3])]
        if method == "DELETE":
            job["state"] = "dismissed"
            return 200, {"status": "dismissed"}
        if job["state"] == "expired":
            return 404, {"title": "job not found"}
        if words[-1] != "results":
            return self.poll(job, int(words[3]))
        if job["state"] == "rejected":
            detail = "Number queued requests for this dataset is temporarily limited."
            return 400, {"title": "The job has been rejected", "traceback": detail}
        if job["fault"] == "failed":
            cause = job["content"] if isinstance(job["content"], str) else f"MARS error for user token {key}"
            return 400, {"title": "The job has failed", "traceback": cause}
        return 200, {
            "asset": {"value": {"href": f"{self.url}/download/{words[3]}", "file:size": len(job["content"])}}
        }


@contextmanager
def climate_data_store(folder):
    store = StandIn(folder)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, reply, *headers = store.answer(
                self.command, self.path, self.headers.get("PRIVATE-TOKEN"), body
            )
            content = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            for name, value in dict(*headers).items():
                self.send_header(name, value)
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(content)

        do_POST = do_DELETE = do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        store.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield store
        server.shutdown()
