"""The optima and fronts of tiny shops by brute force, for every named objective."""

from plant_shops import all_schedules


def score(schedule, objective):
    """What a schedule is ranked by: the objective, and then the makespan."""
    return schedule.value(objective), schedule.makespan


def best_scores(shop, objectives, frozen=(), freeze=0):
    schedules = list(all_schedules(shop, frozen, freeze))
    return {name: min(score(schedule, name) for schedule in schedules) for name in objectives}


def whole_front(shop, objectives):
    """Each point that no other dominates, with its least makespan, in rising order."""
    shortest = {}
    for schedule in all_schedules(shop):
        point = tuple(map(schedule.value, objectives))
        shortest[point] = min(shortest.get(point, schedule.makespan), schedule.makespan)

    def is_dominated(point):
        others = shortest.keys() - {point}
        return any(all(a <= b for a, b in zip(other, point, strict=True)) for other in others)

    return sorted(item for item in shortest.items() if not is_dominated(item[0]))
