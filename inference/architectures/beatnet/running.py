"""Running both branches of the network over a chunk."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.architectures.beatnet import network
from inference.architectures.beatnet.features import FEATURES
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.signal_network import BEAT_STRIDE, RHYTHM_STRIDE
from inference.architectures.beatnet.windows import WINDOW_BEATS, windows_of
from inference.architectures.interface import softmax
from inference.architectures.rhythm_classes import BeatClass, RhythmClass
from inference.architectures.rhythm_decoding import SLOWEST_SVT_BPM, lead_shares
from inference.architectures.unet.inputs import compressed, conditioned
from inference.networks.runtime import Network
from inference.signal.chunks import Chunk, Floats

# The signal branch labels HOP samples per call, and sees MARGIN more on each side.
HOP, MARGIN = 60 * FS, 4 * FS
SIGNAL_SAMPLES = HOP + 2 * MARGIN
SIGNAL_DESCRIBED = (
    f" `signal` is one lead at {FS} Hz as `unet/inputs.py` prepares it, of which {MARGIN} samples at each "
    f"end are only context. It gives `rhythms`, a row of logits for every {RHYTHM_STRIDE} samples, and "
    f"`shapes`, a row for every {BEAT_STRIDE}. `rhythm_classes.py` lists the classes of both, and "
    "`beatnet/running.py` combines them with `logits`."
)


# The weights of the beat branch and of the signal branch, in the logits of AF and of the beat classes.
AF_WEIGHTS = (0.5, 0.5)
CLASS_WEIGHTS = (0.85, 0.15)
AF_EVIDENCE = 0.4
# A beat this near the start or the end of the signal is cut off, so an odd shape says less about it.
EDGES_S, EDGE_PENALTY = (0.15, 0.3), 4.0
#: A wide beat in AF is often conducted with aberrancy, so V loses this much of its logit there.
ABERRANCY_PENALTY = 1.2
# These are added to the logits of AF, and of N, A and V. They were chosen on held-out training subjects.
AF_BIAS, CLASS_BIASES = 0.3, (0, -0.3, 0.2)


@dataclass(frozen=True)
class Outputs:
    """What both branches say together, over all leads."""

    af_logits: Floats  # for each beat
    class_logits: Floats  # of N, A and V, for each beat
    paced: Floats  # the probability for each beat
    rhythms: Floats  # the probability of each `RhythmClass` at each step; empty with no signal branch


def outputs_of(chunk: Chunk, run: Network, with_signal: bool) -> Outputs:
    beats, rhythms, shapes = logits_of(chunk, run, with_signal)
    if not with_signal:
        nothing = np.zeros(len(beats), np.float32)
        return Outputs(beats[:, network.AF], beats[:, : network.AF], nothing, nothing[:0])
    return combined(chunk, beats, rhythms, shapes)


def logits_of(chunk: Chunk, run: Network, with_signal: bool) -> tuple[Floats, Floats, Floats]:
    """Return the beat branch's logits for each beat, and each lead's `rhythms`, and `shapes` at the beats.

    The branches share the network's calls, so the one with fewer windows also runs on some empty ones.
    """
    windows = chunk.shared(windows_of) if len(chunk.beats) else None
    features = windows.features if windows else np.zeros((2, 0, WINDOW_BEATS, FEATURES), np.float32)
    inputs = dict(zip(network.LEADS, features, strict=True))
    leads = [lead for lead in (chunk, chunk.second) if lead is not None and with_signal]
    if leads:
        inputs["signal"] = np.concatenate([_signal_windows(lead) for lead in leads])
    found = run(inputs)
    beats = np.zeros((0, network.AF + 1), np.float32)
    if windows:
        beats = found["logits"][windows.row, windows.place].mean(axis=1)
    if not leads:
        return beats, beats[:0], beats[:0]

    def joined(name: str, stride: int) -> Floats:
        kept = found[name][: len(inputs["signal"]), MARGIN // stride : -MARGIN // stride]
        return kept.reshape(len(leads), -1, kept.shape[-1])[:, : -(-len(chunk.at_rate(FS)) // stride)]

    shapes = joined("shapes", BEAT_STRIDE).take(_steps_of_beats(chunk, BEAT_STRIDE), axis=1, mode="clip")
    return beats, joined("rhythms", RHYTHM_STRIDE), shapes


def combined(chunk: Chunk, beats: Floats, rhythms: Floats, shapes: Floats) -> Outputs:
    """Average the logits over the leads, and then over the branches."""
    steps = np.minimum(_steps_of_beats(chunk, RHYTHM_STRIDE), rhythms.shape[1] - 1)
    shares = lead_shares(rhythms)
    chances, by_shape = softmax((shares * rhythms).sum(axis=0)), (shares[:, steps] * shapes).sum(axis=0)

    at_beats = chances[steps] + 1e-4
    af = at_beats[:, RhythmClass.AF]
    af_logits = np.log(af / (at_beats.sum(axis=1) - af - at_beats[:, RhythmClass.FLUTTER]))
    # In a sustained tachycardia, the beat branch takes the ectopic beat for the patient's usual one.
    samples = chunk.beats["sample"]
    is_fast = np.diff(samples, prepend=-len(chunk)) * SLOWEST_SVT_BPM < 60 * chunk.fs
    doubt = at_beats[:, RhythmClass.VT] + at_beats[:, RhythmClass.VF] + is_fast * at_beats[:, RhythmClass.SVT]
    doubt = doubt[:, None]
    moved = CLASS_WEIGHTS[0] * doubt
    class_logits = (CLASS_WEIGHTS[0] - moved) * beats[:, : network.AF]
    class_logits += (CLASS_WEIGHTS[1] + moved) * by_shape[:, : BeatClass.PACED]
    is_cut_off = (samples < EDGES_S[0] * chunk.fs) | (samples > len(chunk) - EDGES_S[1] * chunk.fs)
    class_logits[is_cut_off, BeatClass.V] -= EDGE_PENALTY * (1 - doubt[is_cut_off, 0])
    af_logits = AF_WEIGHTS[0] * beats[:, network.AF] + AF_WEIGHTS[1] * af_logits + AF_BIAS
    class_logits[af_logits > 0, BeatClass.V] -= ABERRANCY_PENALTY
    if len(steps):
        _weigh_af(chances, steps, beats[:, network.AF])
    paced = softmax(by_shape)[:, BeatClass.PACED]
    return Outputs(af_logits, class_logits + np.array(CLASS_BIASES, np.float32), paced, chances)


def _weigh_af(chances: Floats, steps: NDArray[np.int64], af_logits: Floats) -> None:
    """Weigh the signal branch's AF by the beat branch's, in place. Timing is what tells it from flutter."""
    factors = np.exp(np.clip(AF_EVIDENCE * af_logits, -2, 0.5))
    chances[:, RhythmClass.AF] *= np.interp(np.arange(len(chances)), steps, factors)
    chances /= chances.sum(axis=1, keepdims=True)


def _steps_of_beats(chunk: Chunk, stride: int) -> NDArray[np.int64]:
    return (chunk.beats["sample"] * (FS / stride / chunk.fs)).astype(np.int64)


def _signal_windows(lead: Chunk) -> Floats:
    signal = compressed(lead.shared(conditioned))[:, 0]
    padded = np.pad(signal, (MARGIN, -len(signal) % HOP + MARGIN))
    return sliding_window_view(padded, SIGNAL_SAMPLES)[::HOP, :, None]
