"""MobileNetV2, MobileNetV3 Small and EfficientNet-B0, as timm lays them out. Each yields its stages."""

from collections.abc import Generator, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from inference.architectures.imagenet.parts import act, conv, norm


class Block(NamedTuple):
    wide: int  # the channels inside the block
    filters: int
    kernel: int
    stride: int
    activation: str
    squeezed: int = 0  # channels of its squeeze-and-excitation, if it has one


def mobilenetv2(x: Any) -> Iterator[Any]:
    groups = (
        (16, 1, 3, 1),
        (24, 2, 3, 2),
        (32, 3, 3, 2),
        (64, 4, 3, 2),
        (96, 3, 3, 1),
        (160, 3, 3, 2),
        (320, 1, 3, 1),
    )
    x = yield from _blocks(x, 32, "relu6", _repeated(groups, "relu6", squeeze=False))
    yield act(norm(conv(x, "conv_head", 1280, 1), "bn2"), "relu6")


def efficientnet(x: Any) -> Iterator[Any]:
    groups = (
        (16, 1, 3, 1),
        (24, 2, 3, 2),
        (40, 2, 5, 2),
        (80, 3, 3, 2),
        (112, 3, 5, 1),
        (192, 4, 5, 2),
        (320, 1, 3, 1),
    )
    x = yield from _blocks(x, 32, "silu", _repeated(groups, "silu", squeeze=True), gate=("silu", "sigmoid"))
    yield act(norm(conv(x, "conv_head", 1280, 1), "bn2"), "silu")


def mobilenetv3(x: Any) -> Iterator[Any]:
    from keras import layers

    hard = "hard_silu"
    groups = (
        [Block(16, 16, 3, 2, "relu", 8)],
        [Block(72, 24, 3, 2, "relu"), Block(88, 24, 3, 1, "relu")],
        [Block(96, 40, 5, 2, hard, 24), *[Block(240, 40, 5, 1, hard, 64)] * 2],
        [Block(120, 48, 5, 1, hard, 32), Block(144, 48, 5, 1, hard, 40)],
        [Block(288, 96, 5, 2, hard, 72), *[Block(576, 96, 5, 1, hard, 144)] * 2],
    )
    x = yield from _blocks(x, 16, hard, groups, gate=("relu", "hard_sigmoid"))
    x = act(norm(conv(x, "blocks.5.0.conv", 576, 1), "blocks.5.0.bn1"), hard)
    yield act(conv(layers.GlobalAveragePooling2D(keepdims=True)(x), "conv_head", 1024, 1, bias=True), hard)


def _repeated(
    groups: Sequence[tuple[int, int, int, int]], activation: str, squeeze: bool
) -> list[list[Block]]:
    """Expand each group's (filters, blocks, kernel, stride). All groups but the first expand six times."""
    found: list[list[Block]] = []
    before = 32
    for filters, blocks, kernel, stride in groups:
        widths = [(before, stride), *[(filters, 1)] * (blocks - 1)]
        factor = 6 if found else 1
        found.append([Block(factor * w, filters, kernel, s, activation, squeeze * w // 4) for w, s in widths])
        before = filters
    return found


def _blocks(
    x: Any, stem: int, activation: str, groups: Sequence[Sequence[Block]], gate: tuple[str, str] = ("", "")
) -> Generator[Any, None, Any]:
    """A stage ends before each halving of the picture. Returns the last block's output."""
    from keras import layers

    x = act(norm(conv(x, "conv_stem", stem, 3, 2), "bn1"), activation)
    for number, group in enumerate(groups):
        if group[0].stride > 1:
            yield x
        for index, block in enumerate(group):
            name, skip, norms = f"blocks.{number}.{index}", x, count(1)
            if number:
                x = act(
                    norm(conv(x, f"{name}.conv_pw", block.wide, 1), f"{name}.bn{next(norms)}"),
                    block.activation,
                )
            x = conv(x, f"{name}.conv_dw", None, block.kernel, block.stride)
            x = act(norm(x, f"{name}.bn{next(norms)}"), block.activation)
            if block.squeezed:
                mean = layers.GlobalAveragePooling2D(keepdims=True)(x)
                narrow = act(conv(mean, f"{name}.se.conv_reduce", block.squeezed, 1, bias=True), gate[0])
                x = x * act(conv(narrow, f"{name}.se.conv_expand", block.wide, 1, bias=True), gate[1])
            last = "conv_pwl" if number else "conv_pw"
            x = norm(conv(x, f"{name}.{last}", block.filters, 1), f"{name}.bn{next(norms)}")
            if x.shape == skip.shape:
                x = x + skip
    return x
