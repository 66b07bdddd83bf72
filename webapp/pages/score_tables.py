"""The display names of a model's scores, and which of them are the headline figures."""

from typing import Any

from inference.evaluation.comparing import ABSENT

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
    "svdb": "MIT-BIH SV",
    "qtdb": "QT Database",
    "ludb": "LUDB",
    "cinc2017": "CinC 2017",
}
#: The unit in which each task's corrections per 1,000 are counted.
UNITS = {"waves": "beats and T-ends", "af": "seconds", "ectopy": "beats"}
LEVELS = {
    "sample": "By sample",
    "beat": "By beat",
    "segment": "By 30 s segment",
    "classes": "By its own classes",
}

_NAMES = {
    "f1": "Mean F1",
    "accuracy": "Accuracy",
    "majority_f1": "Mean F1 of the majority class",
    "majority_accuracy": "Accuracy of the majority class",
    "subjects": "Test subjects",
    "corrections": "Corrections per 1,000, pooled",
    "times_real_time": "Speed, with the tasks before it",
    "t_se": "T-ends found",
    "t_within_30ms": "T-ends within 30 ms",
    "t_mae_ms": "T-end error",
    "t_mean_ms": "T-end bias",
    "t_sd_pooled_ms": "T-end SD, pooled",
    "t_sd_per_record_ms": "T-end SD within records",
    "s_f1_without_232": "A F1 without record 232",
}
_CLASSES = {"qrs": "QRS", "s": "A", "non_af": "Non-AF", "af_time": "AF by time", "af_30s": "AF by 30 s"}
_MEASURES = {"f1": "F1", "se": "sensitivity", "ppv": "precision", "sp": "specificity"}


def name_of(key: str) -> str:
    what, _, measure = key.rpartition("_")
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


def listed(scores: dict[str, Any]) -> list[tuple[str, str, list[float] | None]]:
    """Every plain figure, with its name and any interval."""
    return [
        (name_of(key), value_of(scores, key), scores.get("intervals", {}).get(key))
        for key, value in scores.items()
        if isinstance(value, int | float) and key != "format"
    ]


def table_of(title: str, scores: dict[str, Any], plain: bool = False) -> dict[str, Any]:
    """Return a confusion matrix for a page, with its figures unless `plain` is true."""
    confusion = scores.get("confusion", {"classes": [], "counts": []})
    classes = ["no beat" if name == ABSENT else name for name in confusion["classes"]]
    rows = [
        {
            "name": name,
            "counts": counts,
            "found": 100 * counts[at] / sum(counts) if name != "no beat" else None,
        }
        for at, (name, counts) in enumerate(zip(classes, confusion["counts"], strict=True))
        if sum(counts)
    ]
    return {"title": title, "classes": classes, "rows": rows, "figures": [] if plain else listed(scores)}
