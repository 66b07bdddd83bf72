"""The display names of a model's scores, and which of them are the headline figures."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from inference.evaluation.comparing import ABSENT
from inference.labels.optional_marks import OPTIONAL_MARKS

#: The headline scores on a release's test subjects.
HEADLINES = {
    "waves": ("qrs_f1", "t_within_30ms", "t_mae_ms"),
    "af": ("af_f1", "af_se", "af_ppv"),
    "ectopy": ("a_f1", "v_f1", "accuracy"),
}
#: The headline scores of shipped versions, on the test records of public databases.
PUBLIC_HEADLINES = {
    "waves": (("mitdb", "qrs_f1"), ("qtdb", "t_mae_ms")),
    "af": (("mitdb", "af_time_f1"), ("cinc2017", "af_f1")),
    "ectopy": (("mitdb", "s_f1"), ("mitdb", "v_f1")),
}
DATABASES = {
    "mitdb": "MIT-BIH",
    "svdb": "MIT-BIH Supraventricular",
    "qtdb": "QT Database",
    "ludb": "LUDB",
    "cinc2017": "CinC 2017",
}
#: The unit in which each task's corrections per 1,000 are counted.
UNITS = {"waves": "beats and wave marks", "af": "seconds", "ectopy": "beats"}
LEVELS = {
    "sample": "Counted by signal sample",
    "beat": "Counted by beat",
    "segment": "Counted by 30 s segment",
    "classes": "Counted by the classes that it was trained on",
}

_NAMES = {
    "f1": "Mean F1",
    "accuracy": "Accuracy",
    "majority_f1": "Mean F1 of always guessing the commonest class",
    "majority_accuracy": "Accuracy of always guessing the commonest class",
    "subjects": "Test subjects",
    "corrections": "Corrections per 1,000",
    "times_real_time": "Speed, with the models that run before it",
    "t_se": "T-ends found",
    "t_within_30ms": "T-ends within 30 ms",
    "t_mae_ms": "T-end mean absolute error",
    "t_mean_ms": "T-end bias",
    "t_sd_pooled_ms": "T-end SD, pooled",
    "t_sd_per_record_ms": "T-end SD within records",
    "s_f1_without_232": "PAC F1 without record 232",
    "p_invented": "P waves marked where there are none",
    **{
        f"{mark.name}_{key}": name.format(mark.title)
        for mark in OPTIONAL_MARKS
        for key, name in (
            ("se", "{}s found"),
            ("within_20ms", "{}s within 20 ms"),
            ("mae_ms", "{} error"),
            ("absent_se", "Absent {}s left unmarked"),
        )
    },
}
_CLASSES = {
    "n": "Normal",
    "a": "PAC",
    "s": "PAC",
    "v": "PVC",
    "non_af": "Non-AF",
    "af_time": "AF duration",
    "af_30s": "AF segment",
    "p_on": "P onset",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
}
_MEASURES = {
    "f1": "F1",
    "se": "sensitivity",
    "ppv": "precision",
    "sp": "specificity",
    "mae": "mean absolute error",
}
_BEAT_CLASSES = {"N": "Normal", "A": "PAC", "V": "PVC", "Q": "Other"}


class Figure(NamedTuple):
    name: str
    value: str
    #: The 95% interval.
    interval: list[float] | None = None


def name_of(key: str) -> str:
    what, _, measure = key.removesuffix("_ms").rpartition("_")
    return _NAMES.get(key) or f"{_CLASSES.get(what, what.upper())} {_MEASURES.get(measure, measure)}"


def value_of(scores: dict[str, Any], key: str) -> str:
    if key not in scores:
        return "–"
    if key == "subjects":
        return str(scores[key])
    if key == "times_real_time":
        return f"{scores[key]:,} \N{MULTIPLICATION SIGN} real time"
    if key == "corrections":
        return f"{scores[key]:.1f}"
    return f"{scores[key]:.1f} ms" if key.endswith("_ms") else f"{scores[key]:.1f}%"


def figure_of(scores: dict[str, Any], key: str) -> Figure:
    return Figure(name_of(key), value_of(scores, key), scores.get("intervals", {}).get(key))


def keys_of(scores: dict[str, Any]) -> list[str]:
    """Return the keys of the scores that are single numbers."""
    return [key for key, value in scores.items() if isinstance(value, int | float) and key != "format"]


def listed(scores: dict[str, Any]) -> list[Figure]:
    return [figure_of(scores, key) for key in keys_of(scores)]


def headline_keys(task: str, scored: Iterable[dict[str, Any]]) -> Sequence[str]:
    """Return the headline scores that any of these has, so that no column stands empty."""
    present = {key for scores in scored for key in scores}
    return [key for key in (*HEADLINES[task], "corrections") if key in present]


def public_headlines(task: str, public: dict[str, Any]) -> list[Figure]:
    return [
        Figure(f"{name_of(key)}, {DATABASES[database]}", value_of(public[database], key))
        for database, key in PUBLIC_HEADLINES[task]
        if key in public.get(database, ())
    ]


def table_of(title: str, scores: dict[str, Any], plain: bool = False) -> dict[str, Any]:
    """Return a confusion matrix for a page, with its figures unless `plain` is true."""
    confusion = scores.get("confusion", {"classes": [], "counts": []})
    names = {ABSENT: "No beat"} | (
        _BEAT_CLASSES if set(confusion["classes"]) <= {*_BEAT_CLASSES, ABSENT} else {}
    )
    classes = [names.get(name, name) for name in confusion["classes"]]
    rows = [
        {
            "name": name,
            "counts": counts,
            "found": 100 * counts[at] / sum(counts) if name != names[ABSENT] else None,
        }
        for at, (name, counts) in enumerate(zip(classes, confusion["counts"], strict=True))
        if sum(counts)
    ]
    return {"title": title, "classes": classes, "rows": rows, "figures": [] if plain else listed(scores)}
