"""The state and the source of each layer of a segment, as one author sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.models import Acceptance, Proposal, Reading, Revision, State
from labeling.readings.revisions import Sources, began_with

#: The state of a layer that nobody has worked on.
PROPOSED = "proposed"
#: The state of a layer that the project does not label.
OFF = "off"


@dataclass(frozen=True)
class Stretch:
    """Consecutive segments that have the same reading and the same accepted revisions."""

    first: int
    stop: int
    reading: Reading | None
    accepted: dict[Layer, Acceptance]
    proposal: Proposal | None
    inspecting: bool = False  # a reviewer looks at the author's labels, even where others' were accepted
    labelled: tuple[Layer, ...] = STANDARD_LAYERS
    unaided: bool = False  # the proposal is withheld
    blind: bool = False  # a reading is still missing, so nobody sees anyone else's

    def cut(self, first: int, stop: int) -> "Stretch":
        if first <= self.first and self.stop <= stop:
            return self
        return replace(self, first=max(self.first, first), stop=min(self.stop, stop))

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The layers that digests cover. The custom one counts only where it is labelled or approved."""
        return STANDARD_LAYERS if self.state(Layer.CUSTOM) == OFF else tuple(Layer)

    def locked(self, layer: Layer) -> bool:
        return layer in self.accepted and not self.accepted[layer].reopened

    def closed(self, layer: Layer) -> bool:
        return self.locked(layer) or layer not in self.labelled

    @cached_property
    def adjudicated(self) -> list[Layer]:
        """The layers in which the reading is a reviewer's draft based on someone else's reading."""
        if not (self.reading and self.reading.revision.adjudicating):
            return []
        return [
            layer
            for layer in Layer
            if self.state(layer) == State.DRAFT
            and (start := self.start.of(layer))
            and start.author_id != self.reading.author_id
        ]

    @cached_property
    def submitted(self) -> frozenset[Layer]:
        return frozenset(layer for layer in Layer if self.state(layer) == State.SUBMITTED)

    def state(self, layer: Layer) -> str:
        if self.locked(layer):
            return State.APPROVED
        if layer not in self.labelled:
            return OFF
        return (self.reading and self.reading.state(layer)) or PROPOSED

    def comment(self, layer: Layer) -> str:
        """Return why the layer was returned or reopened. Its author stops seeing this after submitting."""
        state = self.state(layer)
        if self.reading and state == State.RETURNED:
            return self.reading.comment(layer)
        if self.closed(layer) or (state == State.SUBMITTED and not self.inspecting):
            return ""
        return self.accepted[layer].comment if layer in self.accepted else ""

    @cached_property
    def sources(self) -> Sources:
        """Each layer's source: the approved revision, else the author's own, else a reopened one."""
        return self._sources([self._source(layer) for layer in Layer])

    @cached_property
    def start(self) -> Sources:
        """The sources that the author's work started from, or would start from now."""
        layers = [
            began_with(self.reading.revision, layer)
            if self.reading and self._own(layer)
            else self._source(layer)
            for layer in Layer
        ]
        return self._sources(layers)

    def reading_over(self, revision: Revision) -> Reading:
        """Return a new reading that points to `revision`, with the layer states of the current reading.

        A layer that was approved from someone else's reading gets no state.
        """
        reading = Reading(
            recording_id=revision.recording_id,
            author_id=revision.author_id,
            first=revision.first,
            stop=revision.stop,
            revision=revision,
        )
        if self.reading:
            for layer in Layer:
                state = self.reading.state(layer)
                if state == State.APPROVED or (state and not self.locked(layer)):
                    reading.set_state(layer, State(state), self.reading.comment(layer))
        return reading

    def _sources(self, layers: Sequence[Revision | None]) -> Sources:
        beats, waves, rhythm, custom = layers
        adjudicating = bool(self.reading and self.reading.revision.adjudicating)
        return Sources(self.proposal, beats, waves, rhythm, custom, self.unaided, adjudicating)

    def _own(self, layer: Layer) -> bool:
        return bool(self.reading and self.reading.state(layer))

    def _source(self, layer: Layer) -> Revision | None:
        if self.reading and self._own(layer) and (self.inspecting or not self.locked(layer)):
            return self.reading.revision
        return self.accepted[layer].revision if layer in self.accepted else None
