"""The tunable numbers of work on an executor. A unit of work is about a nanosecond."""


class Settings:
    poll_seconds = 0.1  # between two looks at the limits while waiting

    # Batches.
    chunks_per_worker = 5  # so that one slow chunk does not leave the other workers idle
    in_flight_per_worker = 3  # enough to hide the network's latency
    chunk_entries = 750_000  # 6 MB; Dask warns of a task of 10 MB
    overhead_entries = 100  # what a problem weighs apart from its matrix
    sample = 32  # problems that are solved here first, to see how long one takes
    entry_work = 40.0  # to send one entry; a problem that is solved sooner than sent stays here
    task_work = 5e7  # a task with less work than this costs too much in passing
    problem_work = 3e5  # to send a Problem and its Result as objects

    # One search.
    work_alone = 5e8  # before any worker is called in
    round_work = 1.2e8  # that each worker does between two meetings
    round_work_per_byte = 100.0  # a large search meets less often, as it is sent each time
