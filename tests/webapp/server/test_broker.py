from concurrent.futures import ThreadPoolExecutor
from queue import Empty

import pytest
from kombu import Connection

from webapp.server.broker import Transport


@pytest.fixture
def open_queue(tmp_path):
    options = {"data_folder_in": str(tmp_path), "data_folder_out": str(tmp_path)}
    return lambda name: Connection(transport=Transport, transport_options=options).SimpleQueue(name, True)


def test_a_reader_that_races_the_writer_gets_every_message_in_order(open_queue):
    reader, writer, got = open_queue("analysis"), open_queue("analysis"), []
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [writer.put(number) for number in range(300)])
        while True:
            written = writing.done()
            try:
                got.append(reader.get_nowait().payload)
            except Empty:
                if written:
                    break
    assert got == list(range(300))


def test_each_queue_gets_only_its_own_messages(open_queue):
    open_queue("training").put("train")
    with pytest.raises(Empty):
        open_queue("analysis").get_nowait()
    assert open_queue("training").get_nowait().payload == "train"


def test_a_message_that_was_cut_short_is_passed_over(open_queue, tmp_path):
    (tmp_path / "0_torn.analysis.msg").write_text('{"bo')
    queue = open_queue("analysis")
    queue.put("whole")
    assert queue.get(timeout=60).payload == "whole"
    assert not list(tmp_path.iterdir())
