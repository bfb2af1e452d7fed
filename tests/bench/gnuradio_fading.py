"""Prints the samples a second at which GNU Radio computes the reference workload's four links.

It has no modem and no network to pay for, which favours it.
"""
import math
import time

from gnuradio import analog, blocks, channels, gr

SAMPLES = 500_000
TAPS = 6


def hop(graph: gr.top_block, sender: gr.basic_block, seed: int) -> gr.basic_block:
    link = channels.selective_fading_model(8, 1e-4 / 152, False, 0, seed, list(range(TAPS)),
                                           [1 / math.sqrt(TAPS)] * TAPS, 8)
    graph.connect(sender, link)
    return link


def receiver(graph: gr.top_block, links: list[gr.basic_block], seed: int) -> gr.basic_block:
    antenna = blocks.add_cc()
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, seed), (antenna, 0))
    for port, link in enumerate(links, 1):
        graph.connect(link, (antenna, port))
    return antenna


def main() -> None:
    graph = gr.top_block()
    source = blocks.vector_source_c([1 + 0j] * SAMPLES)
    relays = [receiver(graph, [hop(graph, source, number)], number) for number in (1, 2)]
    dest = receiver(graph, [hop(graph, relay, 3 + at) for at, relay in enumerate(relays)], 3)
    graph.connect(dest, blocks.null_sink(gr.sizeof_gr_complex))
    started = time.perf_counter()
    graph.run()
    print(SAMPLES / (time.perf_counter() - started))


main()
