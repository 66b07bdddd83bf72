"""One recording on a running site, as one annotator reaches it over HTTP."""

import uuid
from http import HTTPStatus
from typing import Any

import requests

#: Beats as the API gives them.
Beats = list[dict[str, Any]]


class Client:
    def __init__(self, url: str, token: str) -> None:
        self._url, self._http = url, requests.Session()
        self._http.headers["Authorization"] = f"Token {token}"
        self._http.trust_env = False  # the site is on this machine, so no proxy applies
        self._version = ""

    def get(self, route: str, **query: Any) -> Any:
        return _answer(self._http.get(self._url + route, params=query))

    def allows(self, action: str, **body: Any) -> bool:
        return self._post(action, preview=True, **body).status_code != HTTPStatus.BAD_REQUEST

    def edit(self, action: str, **body: Any) -> None:
        base = self._version or self.get("overview/")["version"]
        self._version = _answer(self._post(action, request_id=str(uuid.uuid4()), base=base, **body))[
            "version"
        ]

    def beats(self) -> Beats:
        beats: Beats = []
        first, segments = 0, self.get("")["segments"]
        while first < segments:
            page = self.get("labels/", first=first)
            beats, first = beats + page["beats"], page["stop"]
        return beats

    def _post(self, action: str, **body: Any) -> requests.Response:
        return self._http.post(f"{self._url}bulk/{action}/", json=body)


def _answer(response: requests.Response) -> Any:
    if not response.ok:
        raise RuntimeError(f"{response.url} answered {response.status_code}: {response.text}")
    return response.json()
