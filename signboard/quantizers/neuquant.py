"""`neuquant`: Dekker, "Kohonen neural networks for optimal colour quantization" (1994).

The palette is a chain of neurons, which starts along the grey axis. Pixels are shown to it one at
a time. The nearest neuron moves towards each, and drags its neighbours in the chain along.
"""

import math
from itertools import count

import numpy as np

from signboard.base.frames import Bytes, Floats
from signboard.base.jit import inner_kernel, kernel
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import MOST_SAMPLES

# Learning takes so many cycles. Over them the winner's step falls from all the way to a twentieth
# of it, and the neighbourhood from an eighth of the chain to the winner alone.
CYCLES = 100
RATE_DECAY = 0.03
FIRST_RADIUS = 1 / 8
RADIUS_DECAY = 0.0325
# A neuron that wins less than its share seems nearer, by this distance × the share that it lacks,
# so that none is left unused. Shares are averaged over about so many pixels.
BIAS = 1024
MEMORY = 1024
# Pixels are visited at a stride near this, which scatters each cycle over the picture.
STRIDE = 499
# A panel has too few pixels to settle the chain, so they are shown again, to so many a neuron.
LEAST_SAMPLES_A_NEURON = 32
# Distances are compared in fixed point, in steps of 1 / this, above a byte for the neuron's number.
# A least integer is found with vector instructions, and the place of a least float is not.
FINENESS = 64


def design(rgb: Bytes, colors: int, sampling_factor: int = 1) -> Design:
    """Learns from one pixel in every `sampling_factor`."""
    network = np.tile(np.linspace(0, 255, colors, dtype=np.float32), (3, 1))
    shares = np.full(colors, 1 / colors, np.float32)
    pixels = rgb.reshape(-1, 3)
    at_factor_1 = max(min(len(pixels), MOST_SAMPLES), LEAST_SAMPLES_A_NEURON * colors)
    a_cycle = math.ceil(at_factor_1 / sampling_factor / CYCLES)
    stride = _stride(len(pixels), a_cycle * CYCLES)
    for cycle in range(CYCLES):
        visits = np.arange(cycle * a_cycle, (cycle + 1) * a_cycle) * stride % len(pixels)
        _learn(pixels.take(visits, axis=0), _pulls(cycle, colors), network, shares)
    return Design(np.ascontiguousarray(network.T + 0.5, np.uint8))


def _stride(pixels: int, samples: int) -> int:
    """One that meets all pixels before any again, and crosses the picture in each cycle."""
    least = max(STRIDE, pixels * CYCLES // samples)
    return next(stride for stride in count(least) if math.gcd(stride, pixels) == 1)


def _pulls(cycle: int, colors: int) -> Floats:
    """How much of the way the winner moves, then its neighbours by their distance in the chain."""
    radius = max(int(FIRST_RADIUS * colors * math.exp(-RADIUS_DECAY * cycle)), 1)
    falloff = 1 - np.square(np.arange(radius, dtype=np.float32) / radius)
    pulls: Floats = math.exp(-RATE_DECAY * cycle) * falloff
    return pulls


@kernel
def _learn(pixels: Bytes, pulls: Floats, network: Floats, shares: Floats) -> None:
    """One cycle: show `pixels` (N, 3) to `network` (3, K)."""
    for pixel in range(len(pixels)):
        red, green, blue = pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2]
        winner = _compete(np.float32(red), np.float32(green), np.float32(blue), network, shares)
        for neuron in range(max(winner + 1 - len(pulls), 0), min(winner + len(pulls), len(shares))):
            for channel in range(3):
                gap = pixels[pixel, channel] - network[channel, neuron]
                network[channel, neuron] += pulls[abs(neuron - winner)] * gap


@inner_kernel
def _compete(
    red: np.float32, green: np.float32, blue: np.float32, network: Floats, shares: Floats
) -> int:
    """The nearest neuron by biased Manhattan distance. The truly nearest gains in its share."""
    nearest = winner = np.int32(2**31 - 1)
    for neuron in range(len(shares)):
        distance = abs(network[0, neuron] - red) + abs(network[1, neuron] - green)
        distance += abs(network[2, neuron] - blue)
        nearest = min(nearest, _key(distance, neuron))
        winner = min(winner, _key(distance + np.float32(BIAS) * shares[neuron], neuron))
        # The floor keeps an idle neuron's share from the denormal numbers, which are slow.
        shares[neuron] = max(shares[neuron] * np.float32(1 - 1 / MEMORY), np.float32(1e-20))
    shares[nearest & 255] += np.float32(1 / MEMORY)
    return int(winner & 255)


@inner_kernel
def _key(distance: np.float32, neuron: int) -> np.int32:
    return np.int32(np.int32(distance * np.float32(FINENESS)) << 8 | neuron)
