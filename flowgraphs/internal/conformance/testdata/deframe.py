"""Prints what gr-satellites' deframers make of soft bits.

Standard input is a JSON list of jobs. Standard output is a JSON list with the frames of each, in hex.
"""

import argparse
import json
import sys
import time
from typing import Any

import pmt  # type: ignore
from gnuradio import blocks, gr, pdu  # type: ignore

# gr-satellites 4 looks for these where GNU Radio 3.9 had them.
for moved in ("pdu_to_tagged_stream", "tagged_stream_to_pdu", "pdu_filter", "pdu_set"):
    setattr(blocks, moved, getattr(pdu, moved))
for moved in ("byte_t", "float_t"):
    setattr(blocks, moved, getattr(gr.types, moved))
# It also passes bytes where GNU Radio 3.10 wants a list.
init_u8vector = pmt.init_u8vector
pmt.init_u8vector = lambda size, items: init_u8vector(size, list(items))


def deframe(job: dict[str, Any]) -> list[str]:
    from satellites.components import deframers  # type: ignore

    kind = getattr(deframers, job["deframer"] + "_deframer")
    parser = argparse.ArgumentParser()
    if hasattr(kind, "add_options"):
        kind.add_options(parser)
    deframer = kind(**job["arguments"], options=parser.parse_args([]))
    graph, sink = gr.top_block(), blocks.message_debug()
    # The source repeats, as a graph that ends drops the messages on their way.
    graph.connect(blocks.vector_source_f(job["soft"], True), blocks.throttle(gr.sizeof_float, 5e5), deframer)
    graph.msg_connect((deframer, "out"), (sink, "store"))
    graph.start()
    deadline = time.monotonic() + 60
    while sink.num_messages() == 0 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    messages = (sink.get_message(i) for i in range(sink.num_messages()))
    return sorted({bytes(pmt.u8vector_elements(pmt.cdr(m))).hex() for m in messages})


if __name__ == "__main__":
    print(json.dumps([deframe(job) for job in json.load(sys.stdin)]))
