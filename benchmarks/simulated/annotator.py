"""The simulated annotator. Each function is one decision: one look at the reference, and one edit."""

from benchmarks.simulated.client import Client
from benchmarks.simulated.reference import Reference


def decide_beat(client: Client, reference: Reference) -> None:
    """Go to the next doubt, and label that beat and those like it. A mark that is no beat is deleted."""
    for doubt in client.get("doubts/", layers="beats", limit=1)["doubts"]:
        if symbol := reference.symbol(doubt["sample"]):
            client.edit("similar", sample=doubt["sample"], symbol=symbol)
        else:
            client.edit("delete", selection={"samples": [doubt["sample"]]})


def decide_t_end(client: Client, reference: Reference, marked: list[int]) -> None:
    """Go to the next doubtful T-end among the `marked` beats, correct it, and carry it to similar beats."""
    for doubt in client.get("doubts/", layers="waves", limit=1, among=marked)["doubts"] if marked else ():
        t_end = reference.t_end(doubt["sample"])
        # The editor refuses a T-end inside the next beat, and a person then marks it unmeasurable.
        fits = client.allows("t-end", sample=doubt["sample"], t_end=t_end)
        client.edit("t-end", sample=doubt["sample"], t_end=t_end if fits else None)
