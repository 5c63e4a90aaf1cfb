"""Run gr-satellites' deframers on files of float32 soft bits.

The arguments are pairs of a framing's name and a path. Each frame is printed
as "frame", the name and the hex digits, separated by tabs.
"""

import sys
import time

import pmt
from gnuradio import blocks, gr, pdu

# gr-satellites 4.4 looks for these where GNU Radio 3.9 had them.
blocks.byte_t, blocks.float_t = gr.types.byte_t, gr.types.float_t
blocks.pdu_to_tagged_stream = pdu.pdu_to_tagged_stream
blocks.tagged_stream_to_pdu = pdu.tagged_stream_to_pdu
# It also passes bytes where GNU Radio 3.10 wants a list.
init_u8vector = pmt.init_u8vector
pmt.init_u8vector = lambda size, items: init_u8vector(size, list(items))

from satellites.core.gr_satellites_flowgraph import gr_satellites_flowgraph  # noqa: E402

TIMEOUT_S = 30


def deframe(name: str, path: str) -> list[bytes]:
    options = {"frame_size": 128} if name.endswith(" RA") else {}
    deframer = gr_satellites_flowgraph._deframer_hooks[name](options="", **options)
    graph, sink = gr.top_block(), blocks.message_debug()
    # The source repeats, because a flowgraph that ends drops the messages on their way.
    source, throttle = blocks.file_source(gr.sizeof_float, path, True), blocks.throttle(gr.sizeof_float, 1e6)
    graph.connect(source, throttle, deframer)
    graph.msg_connect((deframer, "out"), (sink, "store"))
    graph.start()
    deadline = time.monotonic() + TIMEOUT_S
    while sink.num_messages() == 0 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    return [bytes(pmt.u8vector_elements(pmt.cdr(sink.get_message(i)))) for i in range(sink.num_messages())]


for framing, file in zip(sys.argv[1::2], sys.argv[2::2]):
    for frame in deframe(framing, file)[:1]:
        print("frame", framing, frame.hex(), sep="\t", flush=True)
