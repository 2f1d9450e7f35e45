def timetable(steps, place):
    """Return the start of each (job, machine, time) step."""
    ready = {}
    busy = {}
    starts = []
    for job, machine, time in steps:
        spans = busy.get(machine, [])
        start = place(spans, ready.get(job, 0), time)
        busy[machine] = sorted([*spans, (start, start + time)])
        ready[job] = start + time
        starts.append(start)
    return starts